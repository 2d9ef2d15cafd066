// The app under the soak. It runs in its own process, so that the heap it reports is its own.
import { createServer } from 'node:http'
import type { AddressInfo } from 'node:net'
import { consoleBridge, consoleLog } from '../../middleware/index.js'
import { kindOf, LIMITS } from './traffic.js'

const notices: string[] = []
const note = (_fields: object, text: string) => void notices.push(text)
const logger = { debug: note, info: note, warn: note, error: note }
const bridge = consoleBridge({ enabled: true, terminal: 'never', limits: LIMITS, logger })

const server = createServer((req, res) =>
  bridge(req, res, () => {
    const [, step, number] = (req.url as string).split('/')
    const request = Number(number)
    const { hop = 0, early = 0, late = 0, size = 10 } = kindOf(request)
    const log = (from: number, count: number) => {
      for (let entry = from; entry < from + count; entry++) consoleLog(request, entry, '.'.repeat(size))
    }
    if (step === 'first' && hop > 0) {
      log(0, hop)
      res.writeHead(302, { Location: `/next/${request}` }).end()
      return
    }
    log(hop, early)
    res.writeHead(200, { 'Content-Length': 2 }).end('ok')
    if (late > 0) setTimeout(log, request % 200, hop + early, late)
  }),
)
server.keepAliveTimeout = 60_000
server.listen(0, '127.0.0.1', () => process.send?.((server.address() as AddressInfo).port))

process.on('message', () => {
  globalThis.gc?.()
  globalThis.gc?.()
  const { heapUsed, external } = process.memoryUsage()
  process.send?.({ bytes: heapUsed + external, notices })
})
process.on('disconnect', () => process.exit())
