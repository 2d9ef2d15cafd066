import { setTimeout as sleep } from 'node:timers/promises'
import { consoleLog } from 'console-bridge'
import { Router } from 'express'

export default Router().post('/subscribe', async (_req, res) => {
  consoleLog('subscribed')
  res.sendStatus(202)
  await sleep(1000)
  consoleLog('welcome mail sent')
})
