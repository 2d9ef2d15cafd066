import { createRequire } from 'node:module'
import { devNull } from 'node:os'
import { consoleBridge, consoleLog } from 'console-bridge'
import { probes } from 'console-bridge/probes'
import express, { type Request, type RequestHandler, type Response } from 'express'
import { pino } from 'pino'
import { pinoHttp } from 'pino-http'
import { loadThroughVite } from './through-vite.js'

export const PASSWORD = 'only for the benchmark'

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

/** Most rows of a database have a date, which JSON cannot carry. */
const datedOrder = (id: number) => Object.assign(order(id), { placedAt: new Date() })

type Log = (req: Request, res: Response, id: number) => void

type Contender = { middleware?(): RequestHandler } & ({ log: Log } | { load(): Promise<Log> })

type PeerResponse = Response & Record<'chrome' | 'console', { log(...values: unknown[]): void }>

// Neither peer has types.
const require = createRequire(new URL('../peers/', import.meta.url))

const log: Log = (_req, _res, id) => consoleLog('order', order(id))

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
  // By default pino buffers what it cannot write in time, without a limit: a gigabyte after 20 seconds of load.
  'pino-sync': {
    middleware: () => pinoHttp({}, pino.destination({ dest: devNull, sync: true })),
    log: (req, _res, id) => req.log.info(order(id), 'order'),
  },
  'pino-dated': {
    middleware: () => pinoHttp({}, pino.destination(devNull)),
    log: (req, _res, id) => req.log.info(datedOrder(id), 'order'),
  },
  'console.log': { log: (_req, _res, id) => console.log('order', order(id)) },
  bridge: { middleware: () => consoleBridge(), log },
  dated: { middleware: () => consoleBridge(), log: (_req, _res, id) => consoleLog('order', datedOrder(id)) },
  at: {
    middleware: () => consoleBridge(),
    log: (_req, _res, id) => consoleLog.at('bench/orders.js', 12)('order', order(id)),
  },
  vite: {
    middleware: () => consoleBridge(),
    load: () =>
      loadThroughVite<Log>(`
        import { consoleLog } from 'console-bridge'
        const order = ${order}
        export const log = (req, res, id) => consoleLog('order', order(id))`),
  },
  off: { middleware: () => consoleBridge({ enabled: false }), log },
  password: { middleware: () => consoleBridge({ password: PASSWORD }), log },
  probes: { middleware: () => consoleBridge({ password: PASSWORD, plugins: [probes()] }), log },
  locals: {
    middleware: () => consoleBridge({ password: PASSWORD, plugins: [probes({ locals: true })] }),
    log,
  },
} satisfies Record<string, Contender>

export type Name = keyof typeof CONTENDERS

export async function appFor(name: Name, entries: number): Promise<express.Express> {
  const contender: Contender = CONTENDERS[name]
  const log = 'log' in contender ? contender.log : await contender.load()
  const app = express()
  if (contender.middleware) app.use(contender.middleware())
  return app.get('/orders', (req, res) => {
    for (let id = 0; id < entries; id++) log(req, res, id)
    res.json({ ok: true })
  })
}
