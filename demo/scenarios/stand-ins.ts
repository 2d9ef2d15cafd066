import { consoleLog } from 'console-bridge'
import { Router } from 'express'

export default Router().get('/pricing', (_req, res) => {
  let reads = 0
  consoleLog('pricing', {
    round: Math.round,
    currency: Symbol('EUR'),
    rates: new Proxy({ EUR: 1, GBP: 0.86 }, { get: () => ++reads }),
    quote: Promise.resolve({ net: 19.99 }),
    get total() {
      return ++reads
    },
  })
  consoleLog('getters and traps run:', reads)
  res.json({ reads })
})
