// The app's own WebSockets. e2e/socket-messages.spec.ts has them in a browser.
import { once } from 'node:events'
import { setImmediate as nextTurn } from 'node:timers/promises'
import { setFlagsFromString } from 'node:v8'
import { runInNewContext } from 'node:vm'
import express from 'express'
import { Server } from 'socket.io'
import { expect, onTestFinished, test, vi } from 'vitest'
import WebSocket, { WebSocketServer } from 'ws'
import { consoleLog } from '../middleware/index.js'
import { markOf } from '../protocol/socket-mark.js'
import { bridge, envelopeOf, FETCH, listen, request, valuesOf } from './support/http.js'
import { openTab } from './support/socket.js'

/** An app whose sockets log each message and send it back. */
async function startChat(options, onMessage = (text) => consoleLog(text)) {
  const middleware = bridge(options)
  const { server, url } = await listen(express().use(middleware, (_req, res) => res.end()))
  const sockets = new WebSocketServer({ server }).on('connection', (socket) =>
    socket.on('message', (data) => {
      onMessage(String(data), socket)
      socket.send(data)
    }),
  )
  await request(url)
  const tab = await openTab(url)

  /** Opens a socket whose messages `holder` says are its own. */
  async function connect({ holder = tab, headers, path = '/chat', protocols } = {}) {
    const socket = new WebSocket(url.replace('http', 'ws') + path, protocols, {
      headers: { 'user-agent': FETCH['user-agent'], origin: url, ...headers },
    })
    onTestFinished(() => socket.terminate())
    await once(socket, 'open')
    async function say(text) {
      socket.send(text)
      holder.send({ type: 'state', url: `${url}/`, idle: 0, sent: [[markOf(path, text), 0]] })
      expect(String((await once(socket, 'message'))[0])).toBe(text)
    }
    return { socket, say }
  }
  return { url, tab, connect, sockets, middleware }
}

test.for([
  ["a proxy's visitor", { headers: { 'x-forwarded-for': '203.0.113.9' } }],
  ['a foreign origin', { headers: { origin: 'https://elsewhere.example' } }],
  ['a foreign host name', { headers: { host: 'elsewhere.example' } }],
  ['a program', { headers: { 'user-agent': 'wscat' } }],
  ["Vite's own client", { protocols: 'vite-hmr' }],
  ["Next.js's own client", { path: '/_next/hmr' }],
])('the socket of %s reaches no tab, even one that claims its message', async ([, options]) => {
  const { tab, connect } = await startChat()
  await (await connect(options)).say('theirs')
  await (await connect()).say('mine')
  expect(await tab.values(1)).toEqual([['mine']])
})

test("a stranger's event that the developer's handler sets off stays the stranger's", async () => {
  const { tab, connect, sockets } = await startChat({}, (text) => {
    if (text === 'mine') [...sockets.clients][0].emit('message', 'theirs')
    consoleLog(text)
  })
  await connect({ headers: { origin: 'https://elsewhere.example' } })
  await (await connect()).say('mine')
  expect(await tab.values(1)).toEqual([['mine']])
})

test("a tab of another browser cannot take a socket's entries", async () => {
  const { url, tab, connect } = await startChat()
  const holder = await openTab(url, { headers: { 'user-agent': 'Mozilla/5.0 (another)' } })
  await (await connect({ holder })).say('mine')
  expect([await tab.values(1), holder.batches()]).toEqual([[['mine']], []])
})

test("a stranger's polls of socket.io get no header and reach no tab", async () => {
  const { server, url } = await listen(express().use(bridge(), (_req, res) => res.end()))
  const io = new Server(server, { transports: ['polling'] })
  onTestFinished(() => io.engine.close())
  io.on('connection', ({ handshake }) => consoleLog(handshake.auth.name))
  await request(url)
  const tab = await openTab(url)
  async function join(name, headers) {
    const poll = `${url}/socket.io/?EIO=4&transport=polling`
    const { sid } = JSON.parse((await request(poll, { headers })).text.slice(1))
    const body = `40${JSON.stringify({ name })}`
    return envelopeOf(await request(`${poll}&sid=${sid}`, { method: 'POST', headers, body }))
  }
  expect(await join('theirs', { ...FETCH, 'x-forwarded-for': '203.0.113.9' })).toBeUndefined()
  await tab.claim(...(await join('mine', FETCH)).ids)
  expect(await tab.values(1)).toEqual([['mine']])
})

test('each message has limits of its own', async () => {
  const { tab, connect } = await startChat({ limits: { entries: 2 } })
  const { say } = await connect()
  const words = ['a', 'b', 'c', 'd', 'e']
  for (const word of words) await say(word)
  expect((await tab.values(5)).flat()).toEqual(words)
})

test("a handler's timer that has hit the limit is heard again", async () => {
  let ticks = 0
  const { tab, connect } = await startChat({ limits: { entries: 2 } }, () => {
    const timer = setInterval(() => consoleLog(++ticks), 20)
    onTestFinished(() => clearInterval(timer))
  })
  await (await connect()).say('start')
  const numbers = () => valuesOf(tab.batches()).flat().filter(Number.isInteger)
  await tab.until(() => numbers().length > 4)
  expect(JSON.stringify(tab.batches())).toContain('limits.entries')
})

test("a message's steps get a chart, and a secret in the socket's URL is masked", async () => {
  const { tab, connect } = await startChat({}, () =>
    ['a', 'b'].map((name) => consoleLog.span(name, () => {})),
  )
  await (await connect({ path: '/chat?token=abcdef123456' })).say('start')
  await tab.until(() => tab.batches().some(({ entries }) => entries.some((entry) => entry.z)))
  expect(tab.batches()[0].url).toBe('/chat?token=[redacted] message')
})

test('closed sockets are let go, though their timers run on', async () => {
  setFlagsFromString('--expose-gc')
  const collect = runInNewContext('gc')
  const { connect, sockets, tab } = await startChat()
  const held = []
  sockets.on('connection', (socket, req) => held.push(new WeakRef(socket), new WeakRef(req)))
  sockets.on('connection', () => void setTimeout(() => {}, 60_000).unref())
  for (let count = 0; count < 10; count++) {
    const { socket, say } = await connect()
    await say('hello')
    socket.close()
  }
  await tab.values(10)
  await vi.waitFor(async () => {
    await nextTurn()
    collect()
    expect(held.filter((ref) => ref.deref()).length).toBeLessThanOrEqual(2)
  }, 10_000)
})

test("the app's socket works on after the bridge has closed", async () => {
  const { connect, middleware } = await startChat()
  const { socket } = await connect()
  middleware.close()
  socket.send('hello')
  expect(String((await once(socket, 'message'))[0])).toBe('hello')
})

test('a tab that reports in a wrong form is dropped', async () => {
  const { url, tab } = await startChat()
  tab.send({ type: 'state', url, idle: 0, sent: [['mark']] })
  expect((await once(tab.socket, 'close'))[0]).toBe(1006)
})
