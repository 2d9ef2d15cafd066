import { createServer } from 'node:http'
import { consoleBridge, consoleLog } from 'console-bridge'
import { simplePage } from '../html.js'
import { linkTo } from '../side-server.js'

const bridge = consoleBridge({ level: 'warn', terminal: 'always' })

const warehouse = createServer((req, res) =>
  bridge(req, res, () => {
    if (req.url !== '/') return res.writeHead(404).end()
    consoleLog.info('below the level, so dropped')
    consoleLog.warn('shelf 4 is empty')
    res.setHeader('Content-Type', 'text/html')
    return res.end(simplePage('Warehouse'))
  }),
)

export default await linkTo('/warehouse', warehouse)
