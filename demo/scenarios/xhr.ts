import { consoleLog } from 'console-bridge'
import { Router } from 'express'

export default Router().get('/search', (req, res) => {
  consoleLog('searching for', req.query.q)
  res.json(['Sencha'])
})
