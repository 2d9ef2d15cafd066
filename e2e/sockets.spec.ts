import { mkdirSync, writeFileSync } from 'node:fs'
import http from 'node:http'
import { join } from 'node:path'
import express from 'express'
import expressWs from 'express-ws'
import express4 from 'express4'
import { Server } from 'socket.io'
import { createServer } from 'vite'
import { consoleLog } from '../middleware/index.js'
import { crashApps } from '../test/support/crash-app.js'
import { get, open, PAGE, shop } from './support/shop.js'
import { expect, test } from './support/test.js'

const late = (req, res) => res.send('ok') && consoleLog(req.params.word)

/** Our sockets, with what each was sent. Polling would deliver too, and hide a broken socket. */
function watchOurSockets(page) {
  const sockets = []
  page.on('websocket', (socket) => {
    if (!socket.url().includes('/__console/')) return
    const record = { frames: '' }
    sockets.push(record)
    socket.on('framereceived', ({ payload }) => {
      record.frames += payload
    })
  })
  return async (log, word) => {
    await get(page, `/late/${word}`)
    await log.line(word)
    await expect.poll(() => sockets).toEqual([{ frames: expect.stringContaining(word) }])
    expect([log.texts().filter((text) => text === word), log.problems]).toEqual([[word], []])
  }
}

for (const [name, create] of Object.entries({ 'Express 4': express4, 'Express 5': express })) {
  test(`express-ws on ${name}: both work`, async ({ page, log, bridge, serve }) => {
    const app = create()
    const server = http.createServer(app)
    expressWs(app, server)
    shop(bridge(), () => app).get('/late/:word', late)
    app.ws('/chat', (socket) => {
      consoleLog('joined')
      socket.on('message', (text) => socket.send(`echo ${text}`))
    })
    const expectDelivery = watchOurSockets(page)
    await open(page, (await serve(server)).url)
    const answer = await page.evaluate(() => {
      const socket = new WebSocket(`ws://${location.host}/chat`)
      socket.onopen = () => socket.send('hello')
      return new Promise((resolve) => {
        socket.onmessage = ({ data }) => resolve(data)
        socket.onclose = () => resolve('closed')
      })
    })
    expect(answer).toBe('echo hello')
    await expectDelivery(log, 'after')
    await expect.poll(() => log.texts().sort()).toEqual(['after', 'joined'])
  })
}

for (const when of ['before', 'after']) {
  test(`socket.io attached ${when} our hook: both work`, async ({ page, log, bridge, serve }) => {
    const { server, url } = await serve(shop(bridge()).get('/late/:word', late))
    const expectDelivery = watchOurSockets(page)
    if (when === 'after') await page.request.get(url)
    // engine.io ends a silent upgrade that is not its own. Here it does so at once.
    const io = new Server(server, { destroyUpgradeTimeout: 1 })
    io.on('connection', (socket) => socket.on('echo', (text, answer) => answer(text)))
    await open(page, url)
    await page.addScriptTag({ url: '/socket.io/socket.io.js' })
    await page.evaluate(() => {
      window.chat = io()
    })
    await page.waitForFunction(() => chat.io.engine.transport.name === 'websocket')
    await expectDelivery(log, 'after')
    expect(await page.evaluate(() => chat.emitWithAck('echo', 'hello'))).toBe('hello')
    await io.close()
  })
}

test("Vite's HMR in middleware mode: both work", async ({ page, log, bridge, serve }, testInfo) => {
  const root = testInfo.outputPath('site')
  mkdirSync(root)
  const write = (title) =>
    writeFileSync(join(root, 'main.js'), `document.title = '${title}'\nimport.meta.hot.accept()`)
  write('first')
  writeFileSync(join(root, 'index.html'), `${PAGE}<script type="module" src="/main.js"></script>`)
  const app = express().use(bridge()).get('/late/:word', late)
  const server = http.createServer(app)
  const vite = await createServer({
    root,
    cacheDir: join(root, '.vite'),
    configFile: false,
    logLevel: 'silent',
    // Vite's watcher ignores Playwright's output folder, so the test reports the change itself.
    server: { middlewareMode: true, hmr: { server }, watch: null },
  })
  try {
    app.get('/', (_req, _res, next) => consoleLog('page') ?? next()).use(vite.middlewares)
    const expectDelivery = watchOurSockets(page)
    await page.goto((await serve(server)).url)
    await log.line('[vite] connected')
    await expect(page).toHaveTitle('first')
    write('second')
    vite.watcher.emit('change', join(root, 'main.js'))
    await expect(page).toHaveTitle('second')
    await expectDelivery(log, 'after')
    expect(log.texts().filter((text) => !text.startsWith('[vite]'))).toEqual(['page', 'after'])
  } finally {
    await vite.close()
  }
})

test.describe('server.close() with a tab open calls back, and the process exits', () => {
  let apps
  test.beforeAll(() => {
    apps = crashApps()
  })
  test.afterAll(() => apps.remove())

  const CLOSE = "server.close(() => console.log('closed')); process.disconnect()"
  const WHEN = {
    'while idle': [{ handler: 'res.end()', outside: CLOSE }, (child) => child.send('close')],
    // This connection outlives `close()`, and the tab goes on to poll over it.
    'during a request': [
      { handler: `if (req.method === 'POST') { ${CLOSE} }\nres.end()` },
      (_child, page) => get(page, '/crash', { method: 'POST' }),
    ],
  }

  for (const way of ['socket', 'polling']) {
    for (const [when, [scenario, close]] of Object.entries(WHEN)) {
      test(`on ${way}, ${when}`, async ({ page, log }) => {
        const { child, ended, url } = await apps.start(scenario)
        if (way === 'socket') {
          await open(page, url)
        } else {
          await page.addInitScript(() => delete window.WebSocket)
          const polled = page.waitForResponse((response) => response.request().postData()?.includes('state'))
          await Promise.all([polled, page.goto(url)])
        }
        await get(page, '/crash')
        await log.shows(['last words'])
        await close(child, page)
        expect(await ended).toMatchObject({ code: 0, stdout: 'closed\n' })
      })
    }
  }
})
