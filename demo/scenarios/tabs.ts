import { setTimeout as sleep } from 'node:timers/promises'
import { consoleLog } from 'console-bridge'
import { Router } from 'express'

export default Router().get('/quote', async (req, res) => {
  await sleep(Math.random() * 300)
  consoleLog(`quote ${req.query.n} for tab ${req.query.tab}`)
  res.json({ price: 12 })
})
