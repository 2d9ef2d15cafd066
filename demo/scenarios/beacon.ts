import { consoleLog } from 'console-bridge'
import { Router } from 'express'

export default Router().post('/analytics', (req, res) => {
  consoleLog('beacon for', req.query.event)
  res.sendStatus(204)
})
