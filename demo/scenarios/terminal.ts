import { consoleLog } from 'console-bridge'
import { Router } from 'express'
import { pool } from '../shop.js'

export default Router().post('/reindex', (_req, res) => {
  consoleLog('job queued: see the terminal')
  pool.query('REINDEX products', () => {
    consoleLog('reindexed, outside any request')
  })
  res.sendStatus(202)
})
