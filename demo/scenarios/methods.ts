import { consoleLog } from 'console-bridge'
import { Router } from 'express'
import { products } from '../shop.js'

export default Router().get('/products', (_req, res) => {
  consoleLog.time('listing')
  consoleLog.group('Products')
  consoleLog.table(products)
  consoleLog.dir(products[0])
  consoleLog.groupEnd()
  consoleLog.groupCollapsed('Details')
  for (const { kind } of products) consoleLog.count(kind)
  consoleLog.countReset('tea')
  consoleLog.timeLog('listing', 'counted')
  consoleLog.trace('listed from')
  consoleLog.groupEnd()
  consoleLog.timeEnd('listing')
  res.json(products)
})
