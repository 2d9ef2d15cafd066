import { consoleLog } from 'console-bridge'
import { Router } from 'express'
import { simplePage } from '../html.js'

export default Router().get('/about', (_req, res) => {
  consoleLog('rendering the page', { template: 'about' })
  res.send(simplePage('About the shop'))
})
