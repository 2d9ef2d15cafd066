import { consoleLog } from 'console-bridge'
import { Router } from 'express'

export default Router().get('/cart', (_req, res) => {
  const cart = { items: ['Sencha', 'Teapot'], total: 42.5 }
  consoleLog('cart', cart)
  consoleLog('%s has %d items', 'The cart', cart.items.length)
  consoleLog('falsy values:', 0, '', false, null, undefined)
  res.json(cart)
})
