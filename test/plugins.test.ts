import express from 'express'
import { describe, expect, test, vi } from 'vitest'
import { consoleLog } from '../middleware/index.js'
import { bridge, envelopeOf, FETCH, listen, request, valuesOf } from './support/http.js'
import { loggerInto } from './support/notices.js'

const STRANGER = { ...FETCH, 'X-Forwarded-For': '203.0.113.7' }

async function serve(setup, { before = [], ...options } = {}) {
  const notices = []
  const middleware = bridge({ plugins: [{ name: 'mine', setup }], logger: loggerInto(notices), ...options })
  const app = express().use([...before, middleware])
  app.get('/cart', (_req, res) => {
    consoleLog('from the app')
    res.json({ ok: true })
  })
  const { url } = await listen(app)
  const ask = (path, more) => request(url + path, { headers: FETCH, ...more })
  return { ask, notices, middleware }
}

const fail = () => {
  throw new Error('broken')
}
const inHead = (listener) => (api) => api.onRequest((request) => request.onHead(listener))

test.each([
  ['setup', fail, 'broken'],
  ['an async setup', async () => fail(), 'broken'],
  ['onRequest', (api) => api.onRequest(fail), 'broken'],
  ['an async onRequest', (api) => api.onRequest(async () => fail()), 'broken'],
  ['onHead', inHead((head) => head.add('X-Mine', '1') ?? fail()), 'broken'],
  ['an async onHead', inHead(async () => fail()), 'broken'],
  ['a header with a line break', inHead((head) => head.add('X-Mine', '1\r\nX-Other: 2')), 'cannot hold'],
  ['a route of ours', (api) => api.route('poll', fail), 'exists already'],
  ['a route with two parts', (api) => api.route('a/b', fail), 'one part of a path'],
  ['an unknown access', (api) => api.route('a', fail, { access: 'all' }), 'one of trusted'],
])('a throw from %s is noted once, and requests go on', async (_name, setup, cause) => {
  const { ask, notices } = await serve(setup)
  for (const response of [await ask('/cart'), await ask('/cart')]) {
    expect(response.text).toBe('{"ok":true}')
    expect(response.headers['x-mine']).toBeUndefined()
    expect(valuesOf(envelopeOf(response).batches)).toEqual([['from the app']])
  }
  expect(notices).toEqual([expect.stringMatching(new RegExp(`plugin.* threw.*${cause}`, 's'))])
})

test('a throw from onClose does not keep the bridge open', async () => {
  const { ask, notices, middleware } = await serve((api) => api.onClose(fail))
  middleware.close()
  expect((await ask('/cart')).headers['server-timing']).toBeUndefined()
  expect(notices).toEqual([expect.stringContaining('broken')])
})

test("a stranger reaches neither a plugin's listener nor its route", async () => {
  const seen = vi.fn(() => new Response('secret'))
  const { ask } = await serve((api) => api.onRequest(seen) ?? api.route('mine', seen))
  await ask('/cart', { headers: STRANGER })
  expect((await ask('/__console/mine', { headers: STRANGER })).status).toBe(404)
  expect(seen).not.toHaveBeenCalled()
})

test('the fields that two calls keep are stored together, beside the entries', async () => {
  let plugin
  const { ask } = await serve((api) => {
    plugin = api
    api.onRequest((request) => request.keep({ a: 1 }) ?? request.onHead(() => request.keep({ b: 2 })))
  })
  const [[id]] = envelopeOf(await ask('/cart')).ids
  const stored = await plugin.storedRequest(id)
  expect(stored.fields()).toEqual({ a: 1, b: 2 })
  expect([...stored.entries()]).toMatchObject([{ v: ['from the app'] }])
})

describe('a route', () => {
  const echo = (api) =>
    api.route('echo/', async (request, { rest }) => {
      const body = `${request.method} ${rest} ${new URL(request.url).search} ${await request.text()}`
      const headers = [
        ['Set-Cookie', 'a=1'],
        ['Set-Cookie', 'b=2'],
        ['Cache-Control', 'max-age=1'],
      ]
      return new Response(body, { status: 201, headers })
    })
  const post = (body, type) => ({ method: 'POST', body, headers: { ...FETCH, 'Content-Type': type } })

  test.each([
    ['no parser', [], '{"a":1}', 'application/json'],
    ['a JSON parser', [express.json()], '{"a":1}', 'application/json'],
    ['a form parser', [express.urlencoded()], 'a=1&b=2', 'application/x-www-form-urlencoded'],
  ])('gets the body behind %s', async (_name, before, body, type) => {
    const { ask } = await serve(echo, { before })
    expect(await ask('/__console/echo/x/y?q=1', post(body, type))).toMatchObject({
      status: 201,
      text: `POST x/y ?q=1 ${body}`,
      headers: { 'set-cookie': ['a=1', 'b=2'], 'cache-control': 'max-age=1' },
    })
  })

  test('answers 413 for a body over the limit', async () => {
    const { ask } = await serve(echo, { limits: { messageBytes: 10 } })
    expect((await ask('/__console/echo/', post('x'.repeat(11), 'text/plain'))).status).toBe(413)
  })

  test.each([
    ['throws', fail, 'broken'],
    ['returns no Response', () => ({ a: 1 }), 'must return a Response'],
  ])('that %s answers 500', async (_name, handler, cause) => {
    const { ask, notices } = await serve((api) => api.route('mine', handler))
    expect((await ask('/__console/mine')).status).toBe(500)
    expect(notices).toEqual([expect.stringContaining(cause)])
  })

  test('that runs code cannot be added in production', async () => {
    vi.stubEnv('NODE_ENV', 'production')
    const setup = (api) => api.route('mine', fail, { access: 'sign-in' })
    const { notices } = await serve(setup, { enabled: true, password: 'pw' }).finally(vi.unstubAllEnvs)
    expect(notices).toEqual([expect.stringContaining('cannot be added in production')])
  })
})
