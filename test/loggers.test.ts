import { hasSubscribers } from 'node:diagnostics_channel'
import { once } from 'node:events'
import { mkdtempSync, readFileSync, rmSync } from 'node:fs'
import { createRequire } from 'node:module'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import connect from 'connect'
import express from 'express'
import express4 from 'express4'
import pino from 'pino'
import pinoHttp from 'pino-http'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import winston from 'winston'
import { consoleLog, logStream } from '../middleware/index.js'
import { importFrom } from '../scripts/scenarios.mjs'
import { visit } from './support/entries.js'
import { bridge, envelopeOf, listen, request, valuesOf } from './support/http.js'
import { openTab } from './support/socket.js'

const { default: bunyan } = await importFrom('bunyan', 'bunyan')
const { default: pino8 } = await importFrom('other-majors', 'pino8')

const PINO = { capture: { pino: true } }
const sink = (lines = []) => ({ lines, write: (line) => lines.push(line) })

/** The entries of one request to `app`: at least `count`, and all that the response announced. */
async function entriesOf(app, count = 0) {
  const { url } = await listen(app)
  const [[id, announced]] = envelopeOf(await request(url)).ids
  const tab = await openTab(url)
  await tab.claim([id, 0])
  await tab.values(Math.max(count, announced))
  await tab.claim()
  const values = valuesOf(tab.batches())
  return tab
    .batches()
    .flatMap((batch) => batch.entries)
    .map(({ m = 'log', s }, index) => ({ method: m, site: s, values: values[index] }))
}

const logged = (options, log) =>
  entriesOf(
    express().use(bridge(options), async (_req, res) => {
      await log()
      res.end()
    }),
  )
const calls = (entries) => entries.map(({ method, values }) => [method, ...values])
const HERE = /^test\/loggers\.test\.ts:/

function silence(target, method) {
  const spy = vi.spyOn(target, method).mockImplementation(() => true)
  onTestFinished(() => spy.mockRestore())
  return spy
}

describe('capture.pino', () => {
  // biome-ignore format: one case a line.
  const CASES = {
    levels: [{ level: 'trace' }, (log) => ['trace', 'debug', 'info', 'warn', 'error', 'fatal'].map((level) => log[level]('x')), ['debug', 'debug', 'info', 'warn', 'error', 'error'].map((method) => [method, 'x'])],
    "the logger's own level": [{ level: 'warn' }, (log) => log.info('x'), []],
    'a custom level': [{ customLevels: { audit: 45 } }, (log) => log.audit('x'), [['warn', 'x', { level: 'audit' }]]],
    'known names with other numbers': [{ customLevels: { info: 2, error: 4 }, useOnlyCustomLevels: true }, (log) => [log.info('x'), log.error('y')], [['info', 'x'], ['error', 'y']]],
    'child bindings': [{}, (log) => log.child({ a: 1 }).child({ b: 2 }).info({ c: 3 }, 'n=%d', 4), [['info', 'n=4', { a: 1, b: 2, c: 3 }]]],
    redaction: [{ redact: ['user.email', 'iban'] }, (log) => log.child({ iban: 'x' }).info({ user: { email: 'x' } }), [['info', { iban: '[Redacted]', user: { email: '[Redacted]' } }]]],
    'a streamWrite hook': [{ hooks: { streamWrite: (line) => line.replace('4242', 'xxxx') } }, (log) => log.info('card 4242'), [['info', 'card xxxx']]],
    'a message key and formatters': [{ messageKey: 'text', timestamp: pino.stdTimeFunctions.isoTime, formatters: { level: (level) => ({ level }) } }, (log) => log.warn('x'), [['warn', 'x']]],
    'fields named like the usual ones': [{}, (log) => log.info({ time: 12, pid: -1, hostname: 'db', v: 2 }), [['info', { time: 12, pid: -1, hostname: 'db', v: 2 }]]],
    'big numbers': [{}, (log) => log.info({ id: 1234567890123456789n, list: [-9007199254740993n, 10n ** 30n, 7n, 0.1 + 0.2, 2 ** 60, 1e300], text: 'a\\"1234567890123456789' }), [['info', { id: 1234567890123456789n, list: [-9007199254740993n, 10n ** 30n, 7, 0.1 + 0.2, 2 ** 60, 1e300], text: 'a\\"1234567890123456789' }]]],
    'a percent sign': [{}, (log) => log.info({ a: 1 }, '/q=%s'), [['info', '/q=%%s', { a: 1 }]]],
    'the same line twice': [{ timestamp: false }, (log) => [log.info('x'), log.info('x')], [['info', 'x'], ['info', 'x']]],
  }
  test.each(Object.entries(CASES))('%s', async (_name, [options, act, expected]) => {
    const [bare, ours] = [sink(), sink()]
    act(pino(options, bare))
    const log = pino(options, ours)
    expect(calls(await logged(PINO, () => act(log)))).toEqual(expected)
    const timeless = ({ lines }) => lines.map((line) => line.replace(/"time":[^,]+/, ''))
    expect(timeless(ours)).toEqual(timeless(bare))
  })

  test("is off by default, obeys the bridge's level", async () => {
    const log = pino({}, sink())
    expect(await logged({}, () => log.info('x'))).toEqual([])
    const entries = await logged({ ...PINO, level: 'warn' }, () => [log.info('x'), log.warn('y')])
    expect(calls(entries)).toEqual([['warn', 'y']])
  })

  test('err is an error, with its cause, its redacted fields and the file that logged it', async () => {
    const err = Object.assign(new TypeError('outer', { cause: new RangeError('inner') }), { iban: 'x' })
    const [entry] = await logged(PINO, () => {
      pino({ redact: ['err.iban'] }, sink()).error({ err }, 'payment failed')
    })
    expect(entry.values[1]).toBeInstanceOf(Error)
    expect(entry.values[1]).toMatchObject({
      name: 'TypeError',
      iban: '[Redacted]',
      cause: { name: 'RangeError', message: 'inner' },
    })
    expect(entry.values[1].stack).toContain('test/loggers.test.ts:')
    expect(entry.site).toMatch(HERE)
  })

  test('err under a nestedKey is an error', async () => {
    const [entry] = await logged(PINO, () => pino({ nestedKey: 'data' }, sink()).error(new Error('boom')))
    expect(entry.values[1].data.err).toBeInstanceOf(Error)
  })

  test('a worker transport still gets its line', async () => {
    const folder = mkdtempSync(join(tmpdir(), 'console-bridge-pino-'))
    onTestFinished(() => rmSync(folder, { recursive: true }))
    const transport = pino.transport({ target: 'pino/file', options: { destination: join(folder, 'log') } })
    await once(transport, 'ready')
    expect(calls(await logged(PINO, () => pino(transport).info('x')))).toEqual([['info', 'x']])
    transport.end()
    await once(transport, 'close')
    expect(JSON.parse(readFileSync(join(folder, 'log'), 'utf8')).msg).toBe('x')
  })

  test.each(['before', 'after'])('pino-http mounted %s the bridge', async (place) => {
    const both = [bridge(PINO), pinoHttp({}, sink())]
    const app = express().use(place === 'after' ? both : both.reverse(), (req, res) => {
      req.log.info('in the handler')
      res.end()
    })
    const [own, completed, ...more] = await entriesOf(app, 2)
    expect(own.values).toMatchObject(['in the handler', { req: { url: '/' } }])
    expect(own.site).toMatch(HERE)
    expect(completed.values).toMatchObject(['request completed', { res: { statusCode: 200 } }])
    expect([completed.site, more]).toEqual([undefined, []])
  })
})

describe('logStream', () => {
  const { combine, errors, json, timestamp } = winston.format
  const viaWinston = (stream) =>
    winston.createLogger({
      format: combine(errors({ stack: true }), timestamp(), json()),
      transports: [new winston.transports.Stream({ stream })],
    })
  const LOGGERS = {
    winston: [viaWinston, (log) => log.warn('low stock', { sku: 7 }), {}],
    bunyan: [
      (stream) => bunyan.createLogger({ name: 'shop', stream }),
      (log) => log.warn({ sku: 7 }, 'low stock'),
      { name: 'shop' },
    ],
    'pino 8': [(stream) => pino8(stream), (log) => log.warn({ sku: 7 }, 'low stock'), {}],
  }
  describe.each(Object.entries(LOGGERS))('%s', (_name, [create, warn, fields]) => {
    test('level, fields, place and errors', async () => {
      const log = create(logStream())
      log.info('outside any request')
      const [first, second, ...more] = await logged({}, () => [warn(log), log.error(new TypeError('boom'))])
      expect(calls([first, ...more])).toEqual([['warn', 'low stock', { sku: 7, ...fields }]])
      expect(first.site).toMatch(HERE)
      expect(second.values.at(-1)).toBeInstanceOf(Error)
      expect(second.values.at(-1)).toMatchObject({ name: 'TypeError', message: 'boom' })
    })

    test('overlapping requests keep their own lines', async () => {
      const log = create(logStream())
      const burst = (name) => async () => {
        for (let index = 0; index < 100; index++) {
          log.info(name)
          if (index % 40 === 0) await new Promise(setImmediate)
        }
      }
      const [a, b] = await Promise.all([logged({}, burst('a')), logged({}, burst('b'))])
      expect([a, b].map((entries) => entries.map(({ values }) => values[0]).join(''))).toEqual([
        'a'.repeat(100),
        'b'.repeat(100),
      ])
    })
  })

  test('a line logged twice prints twice, however many ways it comes', async () => {
    const log = pino8({ timestamp: false }, pino8.multistream([logStream(), logStream()]))
    expect(await logged({}, () => [log.info('x'), log.info('x')])).toHaveLength(2)
  })

  test('a number that no double holds keeps its digits', async () => {
    const line = '{"price":0.12345678901234567890123,"far":1e999,"near":1e-999,"round":1.50000000000000000}\n'
    expect(calls(await logged({}, () => logStream().write(line)))).toEqual([
      ['info', { price: '0.12345678901234567890123', far: '1e999', near: '1e-999', round: 1.5 }],
    ])
  })

  test('plain text, several lines in a write, and a character split across two', async () => {
    const bytes = Buffer.from('plain\n\n{"level":{"toString":1},"msg":"é"}\n')
    const stream = logStream()
    const entries = await logged({}, () => [
      stream.write(bytes.subarray(0, -4)),
      stream.write(bytes.subarray(-4)),
    ])
    expect(calls(entries)).toEqual([
      ['info', 'plain'],
      ['info', 'é', { level: { toString: 1 } }],
    ])
  })
})

describe('capture.console', () => {
  test('forwards each call once and still prints it', async () => {
    const printed = silence(console, 'warn')
    const entries = await logged({ capture: { console: true } }, () => {
      console.warn('n=%d', 1, new Set([2]))
    })
    expect(calls(entries)).toEqual([['warn', 'n=%d', 1, new Set([2])]])
    expect(entries[0].site).toMatch(HERE)
    expect(printed.mock.calls).toEqual([['n=%d', 1, new Set([2])]])
  })

  test.each([
    ['Express 5', express],
    ['Express 4', express4],
    ['Connect', connect],
  ])('an error that %s prints is not shown twice', async (_name, create) => {
    const printed = silence(console, 'error')
    // Both keep quiet under NODE_ENV=test, which Connect reads when it is loaded.
    vi.stubEnv('NODE_ENV', 'development')
    onTestFinished(() => vi.unstubAllEnvs())
    const app = (create === connect ? freshConnect() : create)()
    app.use(bridge({ capture: { console: true } })).use((_req, _res, next) => next(new Error('boom')))
    expect(await entriesOf(app)).toHaveLength(1)
    expect(printed).toHaveBeenCalledOnce()
  })
})

function freshConnect() {
  const require = createRequire(import.meta.url)
  delete require.cache[require.resolve('connect')]
  return require('connect')
}

describe('no combination loops or prints twice', () => {
  const flags = ['pino', 'console', 'logStream', 'logger', 'viaConsole']
  const matrix = Array.from({ length: 2 ** flags.length }, (_, bits) =>
    flags.filter((_, bit) => bits & (1 << bit)),
  )

  test.each(matrix.map((on) => [on.join(' + ') || 'nothing', new Set(on)]))('%s', async (_name, on) => {
    const printed = silence(console, 'log')
    const stderr = silence(process.stderr, 'write')
    const file = sink()
    const streams = [
      file,
      on.has('logStream') && logStream(),
      on.has('viaConsole') && { write: (line) => console.log(line.trim()) },
    ]
    const log = pino({}, pino.multistream(streams.filter(Boolean).map((stream) => ({ stream }))))
    const options = {
      terminal: 'always',
      logger: on.has('logger') ? log : undefined,
      capture: { pino: on.has('pino'), console: on.has('console') },
    }
    const entries = await logged(options, () => [
      consoleLog('by-us'),
      log.info('by-pino'),
      console.log('by-console'),
    ])

    const counts = (texts) =>
      ['by-us', 'by-pino', 'by-console'].map(
        (word) => texts.filter((text) => String(text).includes(word)).length,
      )
    const reachesUs = on.has('pino') || on.has('logStream') || (on.has('console') && on.has('viaConsole'))
    expect(counts(entries.map(({ values }) => values[0]))).toEqual([1, +reachesUs, +on.has('console')])
    expect(counts(file.lines)).toEqual([+on.has('logger'), 1, 0])
    expect(counts(stderr.mock.calls)).toEqual([+!on.has('logger'), 0, 0])
    expect(counts(printed.mock.calls)[2]).toBe(1)
  })
})

test.each([
  ['extended', { filter: { tags: ['tea'] } }],
  [(text) => ({ length: text.length }), { length: 18 }],
  [false, {}],
  [() => JSON.parse('{'), expect.objectContaining({ name: 'SyntaxError' })],
])("consoleLog.request() shows the query as Express 5's parser %s reads it", async (parser, query) => {
  const app = express().set('query parser', parser)
  app.use(bridge(), (_req, res) => res.end(consoleLog.request()))
  const [[, details]] = await (await visit((await listen(app)).url, '/?filter[tags][]=tea'))()
  expect(details.query).toEqual(query)
})

test('close() undoes both captures', () => {
  const hooks = () => [hasSubscribers('tracing:pino_asJson:end'), console.log, console.table]
  const before = hooks()
  const { close } = bridge({ capture: { pino: true, console: true } })
  for (const [index, hook] of hooks().entries()) expect(hook).not.toBe(before[index])
  close()
  expect(hooks()).toEqual(before)
})

test('logger takes the copy with its level, request, tag and site', async () => {
  const file = sink()
  await logged({ terminal: 'always', logger: pino({}, file) }, () =>
    consoleLog.tag('db').warn('%d%% of %s', 5, '%s'),
  )
  expect(file.lines.map((line) => JSON.parse(line))).toMatchObject([
    {
      level: 40,
      msg: '5% of %s',
      request: 'GET /',
      tag: 'db',
      site: expect.stringContaining('loggers.test.ts:'),
    },
  ])
})

test.each([
  ['capture.pino', () => pino({}, sink()).child({})],
  ['capture.console', () => silence(console, 'info') && console],
  [
    'winston',
    () => winston.createLogger({ transports: [new winston.transports.Stream({ stream: logStream() })] }),
  ],
  ['bunyan', () => bunyan.createLogger({ name: 'shop', stream: logStream() })],
  ['pino 8', () => pino8(logStream())],
])("%s gives the caller's file and line", async (_name, create) => {
  const { onLine2 } = createRequire(import.meta.url)('./support/logger-calls.cjs')
  const log = create()
  const entries = await logged({ capture: { pino: true, console: true } }, () => onLine2(log))
  expect(entries.map(({ site }) => site)).toEqual(['test/support/logger-calls.cjs:2:32'])
})
