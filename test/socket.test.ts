import { once } from 'node:events'
import http from 'node:http'
import express from 'express'
import { describe, expect, test } from 'vitest'
import WebSocket, { WebSocketServer } from 'ws'
import { consoleLog } from '../middleware/index.js'
import { bridge, envelopeOf, FETCH, listen, request } from './support/http.js'
import { openTab } from './support/socket.js'

async function start(options) {
  const middleware = bridge(options)
  const app = express().use(middleware)
  app.get('/', (_req, res) => res.send('ok') && consoleLog('late'))
  const started = await listen(app)
  return { ...started, middleware }
}

async function expectDelivery(url) {
  const { ids } = envelopeOf(await request(url))
  const tab = await openTab(url)
  await tab.claim(...ids)
  expect(await tab.values(1)).toEqual([['late']])
  return tab
}

async function echo(url) {
  const socket = new WebSocket(url.replace('http', 'ws'))
  await once(socket, 'open')
  socket.send('hello')
  const [answer] = await once(socket, 'message')
  socket.terminate()
  return String(answer)
}

describe.each([undefined, '/chat'])("the app's own WebSocketServer with path %s", (path) => {
  test.each(['before', 'after'])('made %s our hook: both work', async (when) => {
    const { server, url } = await start()
    if (when === 'after') await request(url)
    let connections = 0
    new WebSocketServer({ server, path }).on('connection', (socket) => {
      connections++
      socket.on('message', (data) => socket.send(data))
    })
    await expectDelivery(url)
    expect([await echo(`${url}/chat`), connections]).toEqual(['hello', 1])
  })
})

test("an upgrade to another path still reaches the app's request handler", async () => {
  const { server, url } = await start()
  await expectDelivery(url)
  const response = await request(url, { headers: { connection: 'upgrade', upgrade: 'h2c' } })
  expect([response.status, response.text, server.listenerCount('upgrade')]).toEqual([200, 'ok', 0])
})

test('server.close() calls back with a tab open', async () => {
  const { server, url } = await start()
  const { socket } = await expectDelivery(url)
  const closed = once(socket, 'close')
  expect(await new Promise((resolve) => server.close(resolve))).toBeUndefined()
  await closed
})

test('close() ends the sockets and undoes the hooks on the server', async () => {
  const { server, url, middleware } = await start()
  const { socket } = await expectDelivery(url)
  middleware.close()
  await once(socket, 'close')
  expect([server.emit, server.close]).toEqual([http.Server.prototype.emit, http.Server.prototype.close])
  expect(envelopeOf(await request(url))).toBeUndefined()
  await expect(openTab(url)).rejects.toThrow('404')
})

const FAULTS = {
  'text that is no JSON': (socket) => socket.send('{'),
  'an unknown message': (socket) => socket.send('[{"type":"eval"}]'),
  'an oversized message': (socket) => socket.send(`[${' '.repeat(70_000)}]`),
  'bytes that are no frame': (socket) => socket._socket.write(Buffer.alloc(20, 0xff)),
  'a reset connection': (socket) => socket._socket.resetAndDestroy(),
}

test.each(Object.entries(FAULTS))('%s ends only that socket', async (_name, commit) => {
  const { url } = await start()
  const bystander = await expectDelivery(url)
  const { socket } = await openTab(url)
  commit(socket)
  await new Promise((resolve) => socket.on('close', resolve))
  await bystander.claim(...envelopeOf(await request(url)).ids)
  expect(await bystander.values(2)).toEqual([['late'], ['late']])
})

test('a client that never reads is dropped, and catches up on reconnect', async () => {
  const app = express().use(
    bridge({ limits: { backlogBytes: 200_000, requestBytes: Infinity, keptBytes: 2 ** 28 } }),
  )
  let held
  app.get('/', (req, res) => {
    held = req
    res.send('ok')
  })
  const { url, server } = await listen(app)
  const { ids } = envelopeOf(await request(url))
  const connected = once(server, 'connection')
  const tab = await openTab(url)
  const [connection] = await connected
  await tab.claim(...ids)
  tab.socket.pause()
  let count = 0
  while (!connection.destroyed && count < 2000) {
    consoleLog.for(held)(count++, 'x'.repeat(50_000))
    await new Promise(setImmediate)
  }
  expect(connection.destroyed).toBe(true)

  const again = await openTab(url, { id: tab.id })
  const acknowledge = () => {
    const last = again.batches().at(-1)
    if (last) again.send({ type: 'claim', ids: [[last.id, last.from + last.entries.length]] })
  }
  again.socket.on('message', (data) => String(data).startsWith('{"type":"batch"') && acknowledge())
  acknowledge()
  expect((await again.values(count)).map(([number]) => number)).toEqual([...Array(count).keys()])
})

test('a request belongs to the first tab that claims it', async () => {
  const { url } = await start()
  const { ids } = envelopeOf(await request(url))
  const [first, second] = [await openTab(url), await openTab(url)]
  expect(await first.claim(...ids)).toEqual(ids)
  expect(await second.claim(...ids)).toEqual([[ids[0][0], -1]])
  expect(second.batches()).toEqual([])
})

test("a request that no tab can claim does not overtake a new tab's first claims", async () => {
  const app = express().use(bridge())
  app.get('/first', (_req, res) => consoleLog('first') ?? res.end())
  app.get('/events', (_req, res) => {
    consoleLog('event')
    res.type('text/event-stream').flushHeaders()
    res.end()
  })
  const { url } = await listen(app)
  const cookie = 'console-bridge-id=one-browser'
  const headers = { ...FETCH, cookie }
  const [[id]] = envelopeOf(await request(`${url}/first`, { headers })).ids
  const tab = await openTab(url, { headers: { cookie }, isSilent: true })
  await request(`${url}/events`, { headers })
  tab.send({ type: 'claim', ids: [[id, 0]] }, { type: 'state', url: `${url}/`, idle: 0 })
  expect(await tab.values(2)).toEqual([['first'], ['event']])
})

test('two bridges on one server each take their own socket', async () => {
  const app = express()
  for (const name of ['a', 'b'])
    app.use(`/${name}`, bridge(), (_req, res) => res.send('ok') && consoleLog(name))
  const { url } = await listen(app)
  for (const name of ['a', 'b']) {
    const { ids, base } = envelopeOf(await request(`${url}/${name}`))
    const tab = await openTab(url, { path: base })
    await tab.claim(...ids)
    expect([base, await tab.values(1)]).toEqual([`/${name}/__console`, [[name]]])
  }
})
