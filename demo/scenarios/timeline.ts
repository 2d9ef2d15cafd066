import { execFile } from 'node:child_process'
import { promisify } from 'node:util'
import { consoleLog } from 'console-bridge'
import { Router } from 'express'
import { query } from '../shop.js'

// The app has consoleBridge({ capture: { http: true, childProcess: true } }).
export default Router().get('/report', async (req, res) => {
  await consoleLog.span('load the orders', async () => {
    for (let id = 1; id <= 10; id++) await query('SELECT * FROM orders WHERE id = ?', [id])
  })
  const check = await fetch(`http://127.0.0.1:${req.socket.localPort}/shop.css`, { method: 'HEAD' })
  await promisify(execFile)(process.execPath, ['--version'])
  res.json({ isUp: check.ok })
})
