import { consoleLog } from 'console-bridge'
import { Router } from 'express'
import { pool } from '../shop.js'

export default Router().get('/invoices', (req, res) => {
  const log = consoleLog.for(req)
  // The pool calls back outside this request's async context.
  pool.query('SELECT * FROM invoices', (rows) => {
    log('invoices', rows)
    res.json(rows)
  })
})
