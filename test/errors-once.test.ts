import { inspect } from 'node:util'
import express from 'express'
import Fastify from 'fastify'
import Koa from 'koa'
import pino from 'pino'
import { beforeEach, describe, expect, onTestFinished, test, vi } from 'vitest'
import { consoleBridge as forFastify } from '../middleware/frameworks/fastify.js'
import { consoleBridge as forKoa } from '../middleware/frameworks/koa/index.js'
import { consoleBridge } from '../middleware/index.js'
import { visit } from './support/entries.js'
import { listen } from './support/http.js'

const OPTIONS = { terminal: 'never', capture: { console: true, pino: true } }
const ABOVE = '[error shown above]'
const log = pino({}, { write() {} })
const isError = (message) => expect.objectContaining({ message, stack: expect.any(String) })
const BOOM = isError('boom')

beforeEach(() => {
  const spy = vi.spyOn(console, 'error').mockImplementation(() => {})
  return () => spy.mockRestore()
})

async function shownBy(route, handler = () => {}) {
  const bridge = consoleBridge(OPTIONS)
  onTestFinished(() => bridge.close())
  const app = express().use(bridge, route, (error, _req, res, _next) => {
    handler(error)
    res.end()
  })
  return (await visit((await listen(app)).url))()
}

const throwing = (error) => () => {
  throw error
}

class PaymentError extends Error {}

describe.each([
  ['a plain error', () => new Error('boom')],
  ['no message', () => new Error()],
  [
    'a subclass with fields and a cause',
    () => Object.assign(new PaymentError('boom', { cause: new Error('why') }), { code: 7 }),
  ],
  ['several lines', () => new TypeError('boom: one\n\n  two')],
  ['a quoted stack', () => new Error(`boom ${new Error('inner').stack}`)],
])('%s', (_name, create) => {
  // biome-ignore format: one case a line.
  const COPIES = {
    'the error': [(error) => console.error(error), []],
    'its stack': [(error) => console.error(error.stack), []],
    'its inspection, in colour': [(error) => console.error(inspect(error, { colors: true })), []],
    'a label': [(error) => console.error('failed', error, { id: 7 }), [['failed', ABOVE, { id: 7 }]]],
    'a format': [(error) => console.error('%s for %d', error.stack, 7), [['%s for %d', ABOVE, 7]]],
    'text around its stack': [(error) => console.error(`order 7: ${error.stack}\nretrying`), [[`order 7: ${ABOVE}\nretrying`]]],
    pino: [(error) => log.error(error), []],
    'pino with more': [(err) => log.error({ err, id: 7 }, 'failed'), [['failed', { id: 7 }, ABOVE]]],
  }

  test.each(Object.entries(COPIES))('thrown, then logged as %s', async (_name, [copy, rest]) => {
    const error = create()
    expect(await shownBy(throwing(error), copy)).toEqual([[isError(error.message)], ...rest])
  })

  test.each(Object.entries(COPIES))('logged as %s, then thrown', async (_name, [copy]) => {
    const error = create()
    const shown = await shownBy(() => {
      copy(error)
      throw error
    })
    expect(shown.filter(([first]) => first !== 'Caused by')).toHaveLength(1)
    if (error.cause) expect(inspect(shown, { depth: 5 })).toContain('why')
  })
})

test('a thrown string prints once', async () => {
  expect(await shownBy(throwing('boom'), (error) => console.error(error))).toEqual([['boom']])
})

test('other errors from the same line all print', async () => {
  const [one, twin, other] = ['boom', 'boom', 'bang'].map((message) => new Error(message))
  const shown = await shownBy(throwing(one), () => [console.error(twin), console.error(other.stack)])
  expect(shown).toEqual([[BOOM], [BOOM], [other.stack]])
})

test('an error that is only logged prints each time, and a quiet copy does not hide a throw', async () => {
  const [logged, thrown] = [new Error('boom'), new Error('bang')]
  const shown = await shownBy(() => {
    console.error(logged)
    console.error(logged)
    log.info(thrown)
    throw thrown
  })
  expect(shown).toEqual([[BOOM], [BOOM], ['bang', isError('bang')], [isError('bang')]])
})

test.each([500, 400])('Fastify logs an error with a cause and status %d', async (statusCode) => {
  const app = Fastify({ loggerInstance: log })
  onTestFinished(() => app.close())
  await app.register(forFastify, OPTIONS)
  app.get('/', throwing(Object.assign(new Error('boom', { cause: new Error('why') }), { statusCode })))
  const shown = await (await visit(await app.listen({ host: '127.0.0.1', port: 0 })))()
  expect(shown.filter(([first]) => first !== 'request completed')).toMatchObject([
    [{ message: 'boom', cause: { message: 'why' } }],
  ])
})

test('Koa prints an indented stack', async () => {
  const bridge = forKoa(OPTIONS)
  onTestFinished(() => bridge.close())
  const app = new Koa().use(bridge).use(throwing(new Error('boom\nagain')))
  expect(await (await visit((await listen(app.callback())).url))()).toEqual([[isError('boom\nagain')]])
})
