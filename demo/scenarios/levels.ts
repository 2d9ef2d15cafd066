import { consoleLog } from 'console-bridge'
import { Router } from 'express'

export default Router().get('/stock', (_req, res) => {
  const stock = { sencha: 2, oolong: 0 }
  consoleLog.debug('stock cache missed')
  consoleLog.info('stock loaded')
  consoleLog.warn('Sencha is running low')
  consoleLog.error('Oolong is sold out')
  consoleLog.assert(stock.oolong > 0, 'all teas are in stock')
  res.json(stock)
})
