// What the handlers of the app's own sockets log, with the middleware and under `register`.
import { once } from 'node:events'
import http from 'node:http'
import { setImmediate as nextTurn } from 'node:timers/promises'
import express from 'express'
import { Server } from 'socket.io'
import { WebSocketServer } from 'ws'
import { bridgeEveryServer } from '../middleware/frameworks/register/every-server.js'
import { consoleLog } from '../middleware/index.js'
import { unregister } from '../test/support/register.js'
import { gate, open, PAGE } from './support/shop.js'
import { expect, test, watchConsole } from './support/test.js'

const site = (...middleware) => http.createServer(express().use(...middleware, (_req, res) => res.send(PAGE)))

const WAYS = {
  'app.use': (bridge) => site(bridge()),
  register: () => bridgeEveryServer() ?? site(),
}

test.beforeEach(unregister)
test.afterEach(unregister)

/** Numbers its sockets, and answers each message after it has logged it. */
function chat(options) {
  let count = 0
  return new WebSocketServer(options).on('connection', (socket) => {
    const number = ++count
    consoleLog(`joined ${number}`)
    socket.on('message', async (data, isBinary) => {
      await nextTurn()
      consoleLog(`${number} said ${isBinary ? `${data.length} bytes` : data}`)
      socket.send(data, { binary: isBinary })
    })
    socket.on('close', () => consoleLog(`left ${number}`))
  })
}

/** Opens the page's socket, and says something on it at once. */
const join = (page, url, first) =>
  page.evaluate(
    ([url, first]) => {
      window.socket = new WebSocket(url)
      window.say = (data) =>
        new Promise((resolve) => {
          socket.onmessage = (event) => resolve(event.data)
          socket.send(data)
        })
      return new Promise((resolve) => socket.addEventListener('open', () => resolve(first && say(first))))
    },
    [url.replace('http', 'ws'), first],
  )

async function twoTabs(page, log, url) {
  const other = await page.context().newPage()
  const tabs = [
    { page, log },
    { page: other, log: watchConsole(other) },
  ]
  for (const tab of tabs) await open(tab.page, url)
  return tabs
}

for (const [way, create] of Object.entries(WAYS)) {
  test(`${way}: with ws, two tabs of one page each get their own`, async ({ page, log, bridge, serve }) => {
    const { server, url } = await serve(create(bridge))
    chat({ server, perMessageDeflate: { threshold: 0 } })
    // The second tab is the most likely one throughout, and both say the same.
    const [first, second] = await twoTabs(page, log, url)
    for (const tab of [first, second])
      expect(await join(tab.page, `${url}/chat`, 'héllo 🛒')).toBe('héllo 🛒')
    await Promise.all([first, second].map((tab) => tab.page.evaluate(() => say('again'))))
    await first.page.evaluate(() => say(new Uint8Array(3)).then(() => socket.close()))
    await first.log.shows(['joined 1', '1 said héllo 🛒', '1 said again', '1 said 3 bytes', 'left 1'])
    await second.log.shows(['joined 2', '2 said héllo 🛒', '2 said again'])
    expect(first.log.titles.map((title) => title.replace(/ 101 · .*/, ''))).toEqual([
      'WS /chat',
      ...Array(3).fill('WS /chat message'),
      'WS /chat close',
    ])
    expect([first.log.problems, second.log.problems]).toEqual([[], []])
  })

  test(`${way}: a ws server on a port of its own`, async ({ page, log, bridge, serve }) => {
    const [{ url }, own] = [await serve(create(bridge)), await serve(http.createServer())]
    chat({ server: own.server })
    const [first] = await twoTabs(page, log, url)
    await join(first.page, own.url, 'hello')
    await first.log.shows(['joined 1', '1 said hello'])
  })

  for (const transports of [['polling'], ['websocket'], ['polling', 'websocket']]) {
    test(`${way}: socket.io by ${transports.join(', then ')}`, async ({ page, log, bridge, serve }) => {
      const { server, url } = await serve(create(bridge))
      const later = []
      const sockets = new Server(server)
      sockets.on('connection', (socket) => {
        const promise = gate()
        const number = later.push(promise.open)
        consoleLog(`joined ${number}`)
        promise.then(() => consoleLog(`still ${number}`))
        socket.on('add', (item, answer) => consoleLog(`${number} added ${item}`) ?? answer(item))
      })
      const tabs = await twoTabs(page, log, url)
      for (const tab of tabs) {
        await tab.page.addScriptTag({ url: '/socket.io/socket.io.js' })
        await tab.page.evaluate((transports) => {
          window.shop = io({ transports })
        }, transports)
        await tab.page.waitForFunction(
          (name) => shop.connected && shop.io.engine.transport.name === name,
          transports.at(-1),
          { polling: 20 },
        )
      }
      for (const [index, tab] of tabs.entries()) {
        const number = index + 1
        expect(await tab.page.evaluate(() => shop.emitWithAck('add', 'tea'))).toBe('tea')
        const { groups } = await tab.log.line(`${number} added tea`)
        expect(groups[0]).toMatch(/^(?:WS|POST) \/socket\.io\/ add /)
        later[index]()
        await expect
          .poll(() => tab.log.texts().sort())
          .toEqual([`${number} added tea`, `joined ${number}`, `still ${number}`])
        expect(tab.log.problems).toEqual([])
      }
      await sockets.close()
    })
  }
}

test('a socket that the page opened before our script ran', async ({ page, log, bridge, serve }) => {
  const early = `${PAGE}<script>const socket = new WebSocket('ws://' + location.host)</script>`
  const { server, url } = await serve(
    express().use(bridge(), (req, res) => res.send(req.url === '/' ? early : PAGE)),
  )
  chat({ server })
  await page.goto(url)
  await page.waitForFunction(() => socket.readyState === WebSocket.OPEN)
  // It has sent nothing, so this is a guess.
  await log.shows(['joined 1'])
  await open(await page.context().newPage(), `${url}/other`)
  await page.evaluate(() => socket.send('hello'))
  await log.shows(['joined 1', '1 said hello'])
})

test("a page on a foreign origin gets the app's answers and causes nothing", async ({
  page,
  log,
  bridge,
  serve,
}) => {
  const { server, url } = await serve(site(bridge()))
  chat({ server })
  await open(page, url)
  const other = await page.context().newPage()
  const otherLog = watchConsole(other)
  // A sandboxed page is in the developer's browser, on an origin that is never accepted.
  const foreign = await serve((_req, res) =>
    res.setHeader('Content-Security-Policy', 'sandbox allow-scripts').end(PAGE),
  )
  await other.goto(foreign.url)
  const upgraded = once(server, 'upgrade')
  expect(await join(other, url, 'hello')).toBe('hello')
  expect((await upgraded)[0].headers.origin).toBe('null')
  await join(page, url, 'hello')
  await log.shows(['joined 2', '2 said hello'])
  expect(otherLog.texts()).toEqual([])
})

test("the page's send behaves as without us", async ({ page, bridge, serve }) => {
  const { server, url } = await serve(site(bridge()))
  chat({ server })
  await open(page, url)
  const outcome = await page.evaluate(() => {
    const { send } = WebSocket.prototype
    try {
      new WebSocket(`ws://${location.host}`).send('too early')
    } catch (error) {
      return [send.name, send.length, error.name]
    }
  })
  expect(outcome).toEqual(['send', 1, 'InvalidStateError'])
  await join(page, url)
  expect(
    await page.evaluate(async () => [await say(null), await say(7), (await say(new Blob(['ab']))).size]),
  ).toEqual(['null', '7', 2])
})
