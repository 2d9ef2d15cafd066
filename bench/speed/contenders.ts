import { createRequire } from 'node:module'
import { devNull } from 'node:os'
import { consoleBridge, consoleLog } from 'console-bridge'
import express, { type Request, type RequestHandler, type Response } from 'express'
import { pino } from 'pino'
import { pinoHttp } from 'pino-http'

/** The usual entry's value: seven fields, one of them an object and one an array. */
export const order = (id: number) => ({
  id,
  customer: 'Ada Lovelace',
  total: 42.5,
  paid: true,
  note: 'leave at the door',
  address: { city: 'London', zip: 'N1 9GU' },
  items: ['tea', 'milk', 'scones'],
})

interface Contender {
  middleware?(): RequestHandler
  log(req: Request, res: Response, id: number): void
}

type PeerResponse = Response & Record<'chrome' | 'console', { log(...values: unknown[]): void }>

// Neither peer has types.
const require = createRequire(import.meta.url)

/** Each with its default options. */
export const CONTENDERS = {
  express: { log() {} },
  chromelogger: {
    middleware: () => require('chromelogger').middleware,
    log: (_req, res, id) => (res as PeerResponse).chrome.log('order', order(id)),
  },
  'express-chrome-logger': {
    middleware: () => require('express-chrome-logger'),
    log: (_req, res, id) => (res as PeerResponse).console.log('order', order(id)),
  },
  'pino-http': {
    middleware: () => pinoHttp({}, pino.destination(devNull)),
    log: (req, _res, id) => req.log.info(order(id), 'order'),
  },
  bridge: { middleware: () => consoleBridge(), log: (_req, _res, id) => consoleLog('order', order(id)) },
  off: {
    middleware: () => consoleBridge({ enabled: false }),
    log: (_req, _res, id) => consoleLog('order', order(id)),
  },
} satisfies Record<string, Contender>

export type Name = keyof typeof CONTENDERS

export function appFor(name: Name, entries: number): express.Express {
  const { middleware, log }: Contender = CONTENDERS[name]
  const app = express()
  if (middleware) app.use(middleware())
  return app.get('/orders', (req, res) => {
    for (let id = 0; id < entries; id++) log(req, res, id)
    res.json({ ok: true })
  })
}
