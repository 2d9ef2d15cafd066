import { createRequire } from 'node:module'
import { consoleLog } from 'console-bridge'
import { Router } from 'express'

const require = createRequire(import.meta.url)
const required = require('console-bridge')

export default Router().get('/legacy', (_req, res) => {
  consoleLog('logged through import')
  required.consoleLog('logged through require')
  res.json({ ok: true })
})
