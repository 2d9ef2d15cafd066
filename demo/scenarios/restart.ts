import { consoleLog } from 'console-bridge'
import { Router } from 'express'

export default Router()
  .post('/restart', (_req, res) => {
    // `npm start` starts the shop again on this exit code.
    res.on('finish', () => process.exit(75))
    res.json({ pid: process.pid })
  })
  .get('/status', (_req, res) => {
    res.json({ pid: process.pid })
    // Only a live connection can carry so late an entry.
    setTimeout(() => consoleLog('served by', process.pid), 100)
  })
