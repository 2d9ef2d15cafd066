import { once } from 'node:events'
import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { PassThrough, Transform } from 'node:stream'
import express from 'express'
import pino from 'pino'
import { expect, onTestFinished, test, vi } from 'vitest'
import winston from 'winston'
import { consoleLog, logStream } from '../middleware/index.js'
import { importFrom } from '../scripts/scenarios.mjs'
import { visit } from './support/entries.js'
import { bridge, listen } from './support/http.js'

const { default: bunyan } = await importFrom('bunyan', 'bunyan')

const LINES = 50

function stream() {
  const made = logStream()
  onTestFinished(() => (made.closed ? undefined : once(made.destroy(), 'close')))
  return made
}

function file() {
  const folder = mkdtempSync(join(tmpdir(), 'console-bridge-winston-'))
  onTestFinished(() => rmSync(folder, { recursive: true }))
  return new winston.transports.File({ filename: join(folder, 'log') })
}

/**
 * Requests a and b each log their name many times in one tick, a with 200 KB in all, and wait for
 * `drained`, which runs in a. Returns the names that were filed under each.
 */
async function overlap(log, drained, capture = {}) {
  const notices = []
  const logger = Object.fromEntries(
    ['debug', 'info', 'warn', 'error'].map((level) => [level, (...said) => notices.push(said.at(-1))]),
  )
  let arrived = 0
  let release
  const together = new Promise((resolve) => (release = resolve))
  let done
  const app = express().use(bridge({ capture, logger }), async (req, res) => {
    const name = req.url.slice(1)
    consoleLog('begin')
    if (++arrived === 2) release()
    await together
    for (let n = 0; n < LINES; n++) log(`<${name}>${'.'.repeat(name === 'a' ? 4000 : 0)}`)
    done ??= Promise.resolve().then(drained)
    await done
    res.end()
  })
  const { url } = await listen(app)
  const first = visit(url, '/a')
  await vi.waitFor(() => expect(arrived).toBe(1))
  const visits = await Promise.all([first, visit(url, '/b')])
  const [a, b] = await Promise.all(
    visits.map(async (entries) => (await entries()).map(([text]) => /<(.)>/.exec(text)?.[1] ?? '').join('')),
  )
  return { a, b, notices }
}

const allOf = (emitter, event) => {
  let left = 2 * LINES
  const all = new Promise((resolve) => emitter.on(event, () => --left === 0 && resolve()))
  return () => all
}
const OWN = { a: 'a'.repeat(LINES), b: 'b'.repeat(LINES), notices: [] }
const OWN_OR_NONE = {
  a: expect.stringMatching(/^a*$/),
  b: expect.stringMatching(/^b*$/),
  notices: [expect.stringContaining('waited in a buffer')],
}

test.each([
  ['a logger', (log) => (text) => log.info(text)],
  ['a child logger', (log) => (text) => log.child({ n: 1 }).info(text)],
])("behind winston's File transport, each line of %s keeps its request", async (_name, use) => {
  const ours = new winston.transports.Stream({ stream: stream() })
  const format = winston.format.combine(winston.format((info) => ({ ...info }))(), winston.format.json())
  const log = winston.createLogger({ format, transports: [file(), ours] })
  expect(await overlap(use(log), allOf(ours, 'logged'))).toEqual(OWN)
})

test('winston is as it was once the stream has closed', async () => {
  const methods = () => ['write', '_transform', 'push', 'emit'].map((name) => winston.Logger.prototype[name])
  const before = methods()
  const ours = logStream()
  expect(methods()).not.toEqual(before)
  await once(ours.end(), 'close')
  expect(methods()).toEqual(before)
})

test.each([
  ['Console', () => new winston.transports.Console({ forceConsole: true })],
  [
    'own',
    () =>
      new winston.Transport({
        log(info, next) {
          console.log(info.message)
          this.emit('logged')
          next()
        },
      }),
  ],
])("winston's %s transport under capture.console", async (_name, create) => {
  const spy = vi.spyOn(console, 'log').mockImplementation(() => {})
  onTestFinished(() => spy.mockRestore())
  const log = winston.createLogger({ format: winston.format.simple(), transports: [file()] })
  // The Console transport saves the console's methods, so it has to be made after the bridge.
  bridge({ capture: { console: true } })
  const transport = create()
  log.add(transport)
  const drained = allOf(transport, 'logged')
  const filed = await overlap((text) => log.info(text), drained, { console: true })
  expect(filed).toEqual(OWN_OR_NONE)
  expect(filed.a).not.toBe('')
})

const LOGGERS = {
  pino: (stream) => pino({}, pino.multistream([{ stream }])),
  bunyan: (stream) => bunyan.createLogger({ name: 'shop', stream }),
  winston: (stream) => winston.createLogger({ transports: [new winston.transports.Stream({ stream })] }),
}

const BUFFERS = {
  'a corked pipe': (ours) => {
    const pipe = new PassThrough()
    pipe.pipe(ours)
    pipe.cork()
    const all = allOf(pipe, 'data')
    return [pipe, () => Promise.all([all(), pipe.uncork()])]
  },
  'a pipe that is joined late': (ours) => {
    const pipe = new PassThrough()
    return [pipe, () => once(pipe.end().pipe(ours), 'finish')]
  },
  'a slow transform': (ours) => {
    const pipe = new Transform({ transform: (chunk, _encoding, next) => setImmediate(next, null, chunk) })
    pipe.pipe(ours)
    return [pipe, allOf(pipe, 'data')]
  },
  'a paused stream that the app relays': (ours) => {
    const pipe = new PassThrough().on('data', (chunk) => ours.write(chunk)).pause()
    return [pipe, () => once(pipe.end().resume(), 'end')]
  },
}

for (const [name, create] of Object.entries(LOGGERS)) {
  test.each(Object.entries(BUFFERS))(`${name} behind %s`, async (_name, buffer) => {
    const [front, drained] = buffer(stream())
    const log = create(front)
    expect(await overlap((text) => log.info(text), drained)).toEqual(OWN_OR_NONE)
  })

  test(`${name} keeps its lines through a pipe that flows, and a corked logStream()`, async () => {
    const [pipe, ours] = [new PassThrough({ highWaterMark: 1e6 }), stream()]
    pipe.pipe(ours)
    ours.cork()
    const log = create(pipe)
    expect(
      await overlap(
        (text) => log.info(text),
        () => ours.uncork(),
      ),
    ).toEqual(OWN)
  })
}

test.each(['pino', 'bunyan'])("%s behind the app's own batching", async (name) => {
  const [batch, ours] = [[], stream()]
  const log = LOGGERS[name]({ write: (line) => batch.push(line) })
  expect(
    await overlap(
      (text) => log.info(text),
      () => ours.write(batch.join('')),
    ),
  ).toEqual(OWN_OR_NONE)
})

test("capture.pino takes each line before pino's asynchronous destination does", async () => {
  const destination = pino.destination({ dest: file().dirname.concat('/pino'), sync: false, minLength: 4096 })
  const log = pino(destination)
  const drained = () => Promise.all([once(destination, 'close'), destination.end()])
  expect(await overlap((text) => log.info(text), drained, { pino: true })).toEqual(OWN)
})

test('a line that two requests wrote belongs to neither', async () => {
  const ours = stream()
  const app = express().use(bridge(), (req, res) => {
    ours.write(req.url === '/a' ? 'whole\nhalf of a, ' : 'half of b\nown\n')
    res.end()
  })
  const { url } = await listen(app)
  const [a, b] = [await visit(url, '/a'), await visit(url, '/b')]
  expect([await a(), await b()]).toEqual([[['whole']], [['own']]])
})
