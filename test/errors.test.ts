import connect from 'connect'
import express5 from 'express'
import express4 from 'express4'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { consoleLog } from '../middleware/index.js'
import { bridge, envelopeOf, listen, request } from './support/http.js'
import { openTab } from './support/socket.js'

const fail = (message) => () => {
  throw new Error(message)
}
const pass = (value) => (_req, _res, next) => next(value)
const handled = (error, req, res, _next) => {
  res.statusCode = 418
  res.end(JSON.stringify([String(error), req.params, req.baseUrl, req.url]))
}
const anew = (_error, _req, _res, _next) => fail('second')()
const onward = (error, _req, _res, next) => next(error)
const ok = (req, res) => res.end(JSON.stringify(req.params ?? {}))
const nothing = (_req, _res, next) => next()

/** What an app with `first` mounted answers. Frames differ, since ours are on the stack. */
async function answerOf(create, first, build, path, method) {
  const app = create()
  build(app, first, create)
  const { url } = await listen(app)
  const response = await request(url + path, { method })
  const {
    'server-timing': _,
    'cache-control': __,
    'content-length': ___,
    vary,
    date,
    ...headers
  } = response.headers
  const text = response.text.replace(/<br> &nbsp; &nbsp;at .*(?=<\/pre>)/, '')
  return { url, response, answer: { status: response.status, headers, text } }
}

/** All that a finished request reported, as text. */
async function reported(url, response) {
  const {
    base,
    ids: [[id, count]],
  } = envelopeOf(response)
  const tab = await openTab(url, { path: base })
  await tab.claim([id, 0])
  return (await tab.values(count)).map(([value]) => value.message ?? value)
}

function check(create, cases) {
  test.each(Object.entries(cases))('%s', async (_name, [expected, build, path = '/a/7', method = 'GET']) => {
    const bare = await answerOf(create, nothing, build, path, method)
    const ours = await answerOf(create, bridge(), build, path, method)
    expect(ours.answer).toEqual(bare.answer)
    expect(await reported(ours.url, ours.response)).toEqual(expected)
  })
}

const BOOM = ['boom']
const boom = fail('boom')
// biome-ignore format: one case a line.
const COMMON = {
  'a throw in the last layer': [BOOM, (app, us) => app.use(us).use(boom)],
  'next(err), later': [BOOM, (app, us) => app.use(us).use((_q, _s, next) => setImmediate(next, new Error('boom')))],
  'a thrown string': [BOOM, (app, us) => app.use(us).use(() => { throw 'boom' })],
  'an error that the app handles': [BOOM, (app, us) => app.use(us).use(boom).use(handled)],
  'an error passed through many handlers': [BOOM, (app, us) => app.use(us).use(boom).use(onward).use(nothing).use(onward)],
  'a handler that recovers': [BOOM, (app, us) => app.use(us).use(boom).use((_e, _q, _s, next) => next()).use(ok)],
  'a handler that throws anew': [['boom', 'second'], (app, us) => app.use(us).use(boom).use(anew)],
  'a new error that is handled': [['boom', 'second'], (app, us) => app.use(us).use(boom).use(anew).use(handled)],
  'a sub-app': [BOOM, (app, us, create) => app.use(us).use('/a', create().use(boom))],
  'a bridge inside a sub-app': [['boom', 'second'], (app, us, create) => app.use('/a', create().use(us).use(boom)).use(anew)],
  'two bridges': [BOOM, (app, us) => app.use(us).use(us === nothing ? us : bridge({ path: '/second' })).use(boom).use(handled)],
  'no route': [[], (app, us) => app.use(us)],
}
// biome-ignore format: one case a line.
const EXPRESS = {
  'a route': [BOOM, (app, us) => app.use(us).get('/a/:id', boom).get('/a/:id', ok)],
  "a route's own error handler": [BOOM, (app, us) => app.use(us).get('/a/:id', boom, handled)],
  'nested routers': [BOOM, (app, us, { Router }) => app.use(us).use('/a', Router().use(Router().get('/:id', boom)))],
  'a router that handles it': [BOOM, (app, us, { Router }) => app.use(us).use('/:x', Router({ mergeParams: true }).use(boom, handled))],
  'a sub-app that handles it': [BOOM, (app, us, create) => app.use(us).use('/a', create().use(boom, handled))],
  'a bridge inside a router': [BOOM, (app, us, { Router }) => app.use('/a', Router().use(us).get('/:id', boom))],
  'app.param': [BOOM, (app, us) => app.use(us).param('id', boom).get('/a/:id', ok)],
  'router.param, handled': [BOOM, (app, us, { Router }) => app.use(us).use(Router().param('id', boom).get('/a/:id', ok).use(handled))],
  'a malformed parameter': [["Failed to decode param '%zz'"], (app, us) => app.use(us).get('/a/:id', ok), '/a/%zz'],
  'a missing view': [[expect.stringContaining('No default engine')], (app, us) => app.use(us).use((_q, res) => res.render('x'))],
  "next('route')": [[], (app, us) => app.use(us).get('/a/:id', pass('route'), handled).get('/a/:other', ok)],
  "next('route') in middleware": [[], (app, us) => app.use(us).use(pass('route'))],
  "next('router')": [[], (app, us, { Router }) => app.use(us).use(Router().use(pass('router'), handled)).get('/a/:id', ok)],
  'the automatic answer to OPTIONS': [[], (app, us) => app.use(us).get('/a/:id', ok).put('/a/:id', ok), '/a/7', 'OPTIONS'],
}

describe.each([
  ['Express 4', express4, (app) => app._router.stack, 'handle_error', express5],
  ['Express 5', express5, (app) => app.router.stack, 'handleError', express4],
  ['Connect', connect, (app) => app.stack],
])('%s', (_name, create, stackOf, method, otherExpress) => {
  check(create, COMMON)

  const hooksOf = (app) => stackOf(app).map((layer) => [layer.handle, method && layer[method]])

  test('layers added after the first request', async () => {
    const app = create().use(bridge())
    const { url } = await listen(app)
    await request(url)
    app.use('/a', boom).use('/b', boom).use('/b', handled)
    for (const [path, status] of [
      ['/a', 500],
      ['/b', 418],
    ]) {
      const response = await request(url + path)
      expect(response.status).toBe(status)
      expect(await reported(url, response)).toEqual(BOOM)
    }
  })

  test('the last bridge to close undoes the hooks', async () => {
    const [first, second] = [bridge(), bridge()]
    const app = create().use('/a', first).use('/b', second).use(boom).use(handled)
    const before = hooksOf(app)
    const { url } = await listen(app)
    await request(`${url}/a`)
    await request(`${url}/b`)
    first.close()
    expect(hooksOf(app)).not.toEqual(before)
    second.close()
    expect((await request(`${url}/b`)).status).toBe(418)
    expect(hooksOf(app)).toEqual(before)
  })

  test('capture.errors: false installs nothing', async () => {
    const ofProcess = () => [
      process.emit,
      ...['warning', 'exit', 'uncaughtExceptionMonitor'].map((name) => process.listeners(name)),
    ]
    const original = ofProcess()
    const app = create()
      .use(bridge({ capture: { errors: false } }))
      .use(boom)
      .use(handled)
    const before = hooksOf(app)
    const { url } = await listen(app)
    expect(await reported(url, await request(url))).toEqual([])
    expect(hooksOf(app)).toEqual(before)
    expect(ofProcess()).toEqual(original)
  })

  test("a stranger's error goes nowhere", async () => {
    const logger = { debug: vi.fn(), info: vi.fn(), warn: vi.fn(), error: vi.fn() }
    const { url } = await listen(create().use(bridge({ logger })).use(boom).use(handled))
    await request(url)
    const response = await request(url, { headers: { host: 'shop.example' } })
    expect([response.status, envelopeOf(response)]).toEqual([418, undefined])
    expect(String(logger.warn.mock.calls)).not.toContain('internal error')
  })

  if (!method) return
  check(create, EXPRESS)

  test('a bridge in a sub-app of the other Express', async () => {
    const { url } = await listen(otherExpress().use(create().use(bridge(), boom, handled)))
    expect(await reported(url, await request(url))).toEqual(BOOM)
  })

  test('upstream still offers each error to a layer as (error, req, res, next)', async () => {
    const app = create().use(boom, nothing)
    const spy = vi.spyOn(Object.getPrototypeOf(stackOf(app).at(-1)), method)
    onTestFinished(() => spy.mockRestore())
    await request(`${(await listen(app)).url}/here`)
    expect(
      spy.mock.calls.map(([error, req, res, next]) => [error.message, req.url, res.req === req, typeof next]),
    ).toEqual([['boom', '/here', true, 'function']])
    expect(create().use(app)).toBe(app.parent)
  })
})

describe('Express 5 promises', () => {
  check(express5, {
    'a rejected handler': [BOOM, (app, us) => app.use(us).get('/a/:id', async () => boom())],
    'a rejection with no reason': [
      ['Rejected promise'],
      (app, us) => app.use(us).use(() => Promise.reject()),
    ],
    'a rejected error handler': [
      ['boom', 'second'],
      (app, us) => app.use(us, boom, async (_e, _q, _s, _n) => anew()),
    ],
  })
})

test('the error keeps its place among the entries', async () => {
  const app = express5().use(bridge(), () => boom(consoleLog('before')))
  const { url } = await listen(
    app.use((error, req, res, next) => handled(error, req, res, next, consoleLog('after'))),
  )
  expect(await reported(url, await request(url))).toEqual(['before', 'boom', 'after'])
})
