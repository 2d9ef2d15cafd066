import { setTimeout as sleep } from 'node:timers/promises'
import { consoleLog } from 'console-bridge'
import { Router } from 'express'
import { simplePage } from '../html.js'

export default Router().get('/tracking', async (_req, res) => {
  res.type('html').write(simplePage('Tracking'))
  for (const step of ['packed', 'shipped', 'delivered']) {
    await sleep(500)
    consoleLog('parcel', step)
    res.write(`<p>Your parcel is ${step}.</p>`)
  }
  res.end()
})
