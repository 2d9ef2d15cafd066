// What holds under any server of `(Request) => Response`. test/scenarios/runtimes has Bun and Deno.
import { Hono } from 'hono'
import { describe, expect, onTestFinished, test } from 'vitest'
import { consoleBridge } from '../middleware/frameworks/fetch.js'
import { consoleBridge as forHono } from '../middleware/frameworks/hono/index.js'
import { consoleLog } from '../middleware/index.js'
import { envelopeOf, FETCH, NAVIGATE, valuesOf } from './support/http.js'
import { loggerInto } from './support/notices.js'

const LOCAL = { peer: () => '127.0.0.1' }

function open(options = {}, make = consoleBridge) {
  const notices = []
  const bridge = make({ terminal: 'never', logger: loggerInto(notices), ...options })
  onTestFinished(bridge.close)
  return { bridge, notices }
}

const requestFor = (path = '/', headers = FETCH, init = {}) =>
  new Request(`http://localhost:3000${path}`, {
    headers: { host: 'localhost:3000', connection: 'keep-alive', ...headers },
    ...init,
  })

function logged(response) {
  const envelope = envelopeOf({ headers: Object.fromEntries(response.headers) })
  return envelope && valuesOf(envelope.batches)
}

function handler() {
  consoleLog('here')
  return Response.json({})
}

describe('the peer', () => {
  test.each([
    ['Bun', (address) => ({ requestIP: () => ({ address }) })],
    ['Deno', (hostname) => ({ remoteAddr: { hostname } })],
  ])("is found in %s's second argument", async (_, argumentFor) => {
    const wrapped = open().bridge.wrap(handler)
    expect(logged(await wrapped(requestFor(), argumentFor('::1')))).toEqual([['here']])
    expect(logged(await wrapped(requestFor(), argumentFor('203.0.113.9')))).toBeUndefined()
  })

  test("comes from the option, which gets the handler's arguments", async () => {
    const wrapped = open({ peer: (_request, _env, { ip }) => ip }).bridge.wrap(handler)
    expect(logged(await wrapped(requestFor(), {}, { ip: '127.0.0.1' }))).toEqual([['here']])
    expect(logged(await wrapped(requestFor(), {}, { ip: '203.0.113.9' }))).toBeUndefined()
  })

  test('without one, only a sign-in is trusted, and the terminal says so once', async () => {
    const { bridge, notices } = open({ password: 'open sesame', allow: () => true })
    const wrapped = bridge.wrap(handler)
    expect(logged(await wrapped(requestFor()))).toBeUndefined()
    const login = requestFor('/__console/login', FETCH, { method: 'POST', body: 'password=open+sesame' })
    const [cookie] = (await wrapped(login)).headers.get('set-cookie').split(';')
    expect(logged(await wrapped(requestFor('/', { ...FETCH, cookie })))).toEqual([['here']])
    expect(notices).toEqual([expect.stringContaining('only a sign-in is trusted')])
  })

  test.each([
    [() => JSON.parse('{'), 'the "peer" function threw'],
    [async () => '127.0.0.1', 'the "peer" function must return'],
  ])('a faulty option trusts nobody (%#)', async (peer, notice) => {
    const { bridge, notices } = open({ peer })
    expect(logged(await bridge.wrap(handler)(requestFor()))).toBeUndefined()
    expect(notices[0]).toContain(notice)
  })

  test.each([{ connection: 'close' }, { connection: '', 'x-forwarded-for': '127.0.0.1' }])(
    'is not proven by %o',
    async (headers) => {
      const { bridge, notices } = open(LOCAL)
      expect(logged(await bridge.wrap(handler)(requestFor('/', { ...FETCH, ...headers })))).toBeUndefined()
      expect(notices).toEqual([expect.stringContaining('may have come through a proxy')])
    },
  )
})

test('wrong arguments are named', () => {
  expect(() => consoleBridge({ peer: '127.0.0.1' })).toThrow('option "peer" must be a function')
  expect(() => consoleBridge({ ...LOCAL, peers: [] })).toThrow('unknown option "peers"')
  expect(() => open().bridge.wrap(new Hono())).toThrow('wrap() takes a function')
})

test('the handler gets its own `this` and arguments, and what is no ordinary response comes back as it is', async () => {
  const { bridge } = open(LOCAL)
  const used = new Response('read')
  await used.text()
  const locked = new Response('held')
  locked.body.getReader()
  for (const result of [undefined, Response.error(), used, locked, 'text']) {
    const call = [{}, requestFor(), 1, 2]
    let seen
    const wrapped = bridge.wrap(function (...args) {
      seen = [this, ...args]
      return result
    })
    expect(await wrapped.call(...call)).toBe(result)
    expect(seen.map((value, at) => value === call[at])).toEqual([true, true, true, true])
  }
})

test.each([
  ['a fetch', FETCH],
  ['a page', NAVIGATE],
])("the failure of %s's body, and the reason of a cancel, pass through", async (_, headers) => {
  const { bridge } = open(LOCAL)
  const bodyOf = async (source) => {
    const respond = () =>
      new Response(new ReadableStream(source), { headers: { 'content-type': 'text/html' } })
    return (await bridge.wrap(respond)(requestFor('/', headers))).body
  }
  const error = new Error('broken')
  await expect(new Response(await bodyOf({ pull: (stream) => stream.error(error) })).text()).rejects.toBe(
    error,
  )
  const reasons = []
  await (await bodyOf({ cancel: (reason) => reasons.push(reason) })).cancel('left')
  expect(reasons).toEqual(['left'])
})

test('a poll says that the server takes no socket, and one that is too large is refused', async () => {
  const wrapped = open(LOCAL).bridge.wrap(handler)
  const poll = (body) => wrapped(requestFor('/__console/poll?tab=12345678', FETCH, { method: 'POST', body }))
  expect(await (await poll('[]')).json()).toMatchObject([{ type: 'hello', poll: true }])
  expect((await poll(' '.repeat(100_000))).status).toBe(413)
})

test('after close(), and when off, requests pass straight through', async () => {
  const closed = open(LOCAL).bridge
  closed.close()
  const response = new Response()
  for (const bridge of [closed, open({ ...LOCAL, enabled: false }).bridge]) {
    await expect(bridge.wrap(() => response)(requestFor('/__console/client.js'))).resolves.toBe(response)
  }
})

describe("Hono with no request of Node's", () => {
  function start() {
    const { bridge, notices } = open({}, forHono)
    const app = new Hono().use(bridge).get('/', handler)
    app.get('/outer', async (c) => c.json(await (await app.fetch(requestFor())).json()))
    return { app, notices }
  }

  test('app.request() is silent and unchanged', async () => {
    const { app, notices } = start()
    for (const headers of [{}, FETCH]) {
      expect([...(await app.request('/', { headers })).headers.keys()]).toEqual(['content-type'])
    }
    expect(notices).toEqual([])
  })

  test("a browser's request with no address is reported", async () => {
    const { app, notices } = start()
    expect(logged(await app.fetch(requestFor()))).toBeUndefined()
    expect(notices).toEqual([expect.stringContaining('no peer address')])
  })

  test('a call to the app from inside a request stays part of that request', async () => {
    const { app, notices } = start()
    const response = await app.fetch(requestFor('/outer'), { remoteAddr: { hostname: '127.0.0.1' } })
    expect([logged(response), notices]).toEqual([[['here']], []])
  })
})
