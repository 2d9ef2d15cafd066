import { consoleLog } from 'console-bridge'
import { Router } from 'express'
import { Customer } from '../shop.js'

export default Router().get('/order', (_req, res) => {
  const customer = new Customer(7)
  const order = {
    id: 9007199254740993n,
    placed: new Date(),
    lines: new Map([['Sencha', 2]]),
    coupon: /^TEA-\d+$/,
    barcode: new Uint8Array([4, 0, 1, 2]),
    buyer: customer,
    recipient: customer,
  }
  customer.orders.push(order)
  consoleLog('order', order)
  res.json({ placed: order.placed })
})
