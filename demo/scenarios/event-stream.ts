import { setTimeout as sleep } from 'node:timers/promises'
import { consoleLog } from 'console-bridge'
import { Router } from 'express'

export default Router().get('/brewing', async (_req, res) => {
  res.type('text/event-stream')
  for (const step of ['boiling', 'steeping', 'ready']) {
    consoleLog('brewing:', step)
    res.write(`data: ${step}\n\n`)
    await sleep(700)
  }
  res.end('event: done\ndata:\n\n')
})
