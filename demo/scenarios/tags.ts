import { consoleLog } from 'console-bridge'
import { Router } from 'express'
import { Customer } from '../shop.js'

const db = consoleLog.tag('db')

export default Router().get('/account', (_req, res) => {
  db('SELECT * FROM customers WHERE id = 7')
  consoleLog('TAG-auth', 'signed in', new Customer(7))
  db.warn('slow query: %d ms', 120)
  res.json({ id: 7 })
})
