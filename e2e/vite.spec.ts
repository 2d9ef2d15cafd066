import { on } from 'node:events'
import http from 'node:http'
import { join } from 'node:path'
import express from 'express'
import { createServer } from 'vite'
import { consoleBridge } from '../middleware/frameworks/vite/index.js'
import { consoleLog } from '../middleware/index.js'
import { createFrontEnd, recipe } from '../test/support/front-end.js'
import { apiApp, expectEveryEntry, problemsOf, sourceOfError, wordsOf } from './support/api.js'
import { get, PAGE } from './support/shop.js'
import { test as base, expect } from './support/test.js'

const main = (title) => `document.title = '${title}'\nimport.meta.hot.accept()`
const FILES = {
  'index.html': `${PAGE}<script type="module" src="/main.js"></script>`,
  'main.js': main('first'),
}

let project
base.beforeAll(async () => {
  project = await createFrontEnd()
})
base.afterAll(() => project.remove())

const test = base.extend({
  /** `vite(config, files)` serves a small page until the test ends. */
  // biome-ignore lint/correctness/noEmptyPattern: Playwright reads a fixture's needs from the pattern.
  vite: async ({}, use) => {
    let server
    await use(async (config, files = {}) => {
      const root = project.write({ ...FILES, ...files })
      const options = { host: '127.0.0.1', port: 0, watch: null, forwardConsole: false, ...config.server }
      server = await createServer({ root, logLevel: 'silent', ...config, server: options })
      if (server.httpServer) await server.listen()
      return {
        server,
        url: `http://localhost:${server.httpServer?.address().port}`,
        async expectHotUpdate(page) {
          await expect(page).toHaveTitle('first')
          await page.evaluate('window.isSamePage = true')
          project.write({ 'main.js': main('second') }, root)
          server.watcher.emit('change', join(root, 'main.js'))
          await expect(page).toHaveTitle('second')
          expect(await page.evaluate('window.isSamePage')).toBe(true)
        },
      }
    })
    await server?.close()
  },
})

const PROXIES = {
  'the recipe': { prefix: '/api' },
  'changeOrigin and a base': { prefix: '/api', rule: { changeOrigin: true }, base: '/app/' },
  rewrite: { rule: { rewrite: (path) => path.slice(4) } },
  'changeOrigin and rewrite': { rule: { changeOrigin: true, rewrite: (path) => path.slice(4) } },
}

for (const [name, { prefix, rule, base = '/' }] of Object.entries(PROXIES)) {
  test(`Vite proxies only /api: ${name}`, async ({ page, log, bridge, serve, vite }) => {
    const api = `http://127.0.0.1:${(await serve(apiApp(bridge(), prefix))).port}`
    const { url, expectHotUpdate } = await (rule
      ? vite({
          base,
          plugins: [consoleBridge({ server: api })],
          server: { proxy: { '/api': { target: api, ...rule } } },
        })
      : vite({}, { 'vite.config.js': recipe('Vite and an API', api) }))
    await page.goto(url + base)
    await expectEveryEntry(page, log, '/api')
    expect(await sourceOfError(page, log)).toContain("throw new TypeError('boom')")
    expect((await log.line('small')).message.location().url).toContain('e2e/support/api.ts')
    await expectHotUpdate(page)
    expect(problemsOf(log)).toEqual([])
  })
}

test('the API may start after the page, and restart', async ({ page, log, bridge, serve, vite }) => {
  // The port stays ours throughout. While the API is down, its connections are cut.
  let app
  const { server, port } = await serve((req, res) => (app ? app(req, res) : res.destroy()))
  const { url } = await vite({}, { 'vite.config.js': recipe('Vite and an API', `http://127.0.0.1:${port}`) })
  await Promise.all([page.waitForEvent('requestfailed'), page.goto(url)])
  const first = bridge()
  app = apiApp(first, '/api')
  await expectEveryEntry(page, log, '/api')
  app = undefined
  first.close()
  server.closeAllConnections()
  // The tab looks for a stopped server from a shared worker, so the page sees no request fail.
  for await (const [req] of on(server, 'request')) if (req.url.includes('/poll?')) break
  app = apiApp(bridge(), '/api')
  await expectEveryEntry(page, log, '/api')
})

const apiPlugin = () => ({
  name: 'api',
  configureServer({ middlewares }) {
    middlewares.use((req, _res, next) => {
      if (req.url === '/app/') consoleLog('page')
      next()
    })
    middlewares.use(
      '/api',
      apiApp((_req, _res, next) => next()),
    )
  },
})

const ownSockets = (page) => {
  const sockets = []
  page.on('websocket', (socket) => socket.url().includes('/__console/') && sockets.push(socket))
  return () => sockets.filter((socket) => !socket.isClosed()).length
}

/** The API here is an Express app inside Vite, which keeps its errors to itself. */
async function expectLateAndLarge(page, log) {
  const before = wordsOf(log)().length
  for (const path of ['late', 'release']) await get(page, `/api/${path}`)
  await expect.poll(() => wordsOf(log)().slice(before)).toEqual(['late'])
  await get(page, '/api/large')
  await expect.poll(() => wordsOf(log)().length).toBe(before + 201)
}

test("Vite's own server: a base, hot updates and a restart", async ({ page, log, vite }) => {
  const { url, server, expectHotUpdate } = await vite(
    { base: '/app/', plugins: [apiPlugin()] },
    { 'vite.config.js': recipe('Vite on its own') },
  )
  const openSockets = ownSockets(page)
  await page.goto(`${url}/app/`)
  await expect.poll(wordsOf(log)).toEqual(['page'])
  await expectLateAndLarge(page, log)
  await expectHotUpdate(page)
  expect([openSockets(), log.problems]).toEqual([1, []])
  // Or Vite's client would reload the page while the test navigates.
  await page.goto('about:blank')
  await server.restart()
  await page.goto(`http://localhost:${server.httpServer.address().port}/app/`)
  await expectLateAndLarge(page, log)
})

for (const name of ['alone', "behind the app's own bridge"]) {
  test(`Vite as middleware, ${name}: hot updates and a restart`, async ({
    page,
    log,
    bridge,
    serve,
    vite,
  }) => {
    const app = express()
    const httpServer = http.createServer(app)
    const { server, expectHotUpdate } = await vite({
      base: '/app/',
      plugins: [consoleBridge({ terminal: 'never' }), apiPlugin()],
      server: { middlewareMode: true, hmr: { server: httpServer } },
    })
    if (name !== 'alone') app.use(bridge())
    app.use(server.middlewares)
    const openSockets = ownSockets(page)
    await page.goto(`${(await serve(httpServer)).url}/app/`)
    await expect.poll(wordsOf(log)).toEqual(['page'])
    await expectLateAndLarge(page, log)
    await expectHotUpdate(page)
    expect([openSockets(), log.problems]).toEqual([1, []])
    // Vite's client reloads the page after a restart.
    await Promise.all([page.waitForEvent('load'), server.restart()])
    await expect.poll(() => wordsOf(log)().at(-1)).toBe('page')
    await expectLateAndLarge(page, log)
  })
}

test('both plugins at once print each entry once', async ({ page, log, bridge, serve, vite }) => {
  const api = `http://127.0.0.1:${(await serve(apiApp(bridge(), '/proxied'))).port}`
  const { url } = await vite({
    base: '/app/',
    plugins: [consoleBridge({ terminal: 'never' }), consoleBridge({ server: api }), apiPlugin()],
    server: { proxy: { '/proxied': api } },
  })
  await page.goto(`${url}/app/`)
  await get(page, '/proxied/say/proxied')
  await expect.poll(wordsOf(log)).toEqual(['page', 'proxied'])
  await expectLateAndLarge(page, log)
  expect(log.problems).toEqual([])
})
