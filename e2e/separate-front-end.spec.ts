import cors from 'cors'
import { build } from 'esbuild'
import express from 'express'
import { createProxyMiddleware } from 'http-proxy-middleware'
import { consoleLog } from '../middleware/index.js'
import { createFrontEnd, recipe } from '../test/support/front-end.js'
import { apiApp, expectEveryEntry, problemsOf, sourceOfError, wordsOf } from './support/api.js'
import { get, open, PAGE } from './support/shop.js'
import { expect, test } from './support/test.js'

const byAddress = (url) => url.replace('localhost', '127.0.0.1')
const site = (html) => express().get('/', (_req, res) => res.send(PAGE + html))

let project
let connectJs
async function bundle(code, mode = 'development') {
  const { outputFiles } = await build({
    absWorkingDir: project.write({ 'main.js': code }),
    entryPoints: ['main.js'],
    bundle: true,
    minify: true,
    write: false,
    define: { 'process.env.NODE_ENV': `"${mode}"` },
  })
  return outputFiles[0].text
}
test.beforeAll(async () => {
  project = await createFrontEnd()
  connectJs = await bundle("import { connect } from 'console-bridge/client'; self.connect = connect")
})
test.afterAll(() => project.remove())
const connecting = (code) => `<script>${connectJs};${code}</script>`

const TAGS = {
  'a plain tag': { attributes: '' },
  'crossorigin, at 127.0.0.1': { attributes: 'crossorigin', script: byAddress, calls: byAddress },
  'a module with a query': { attributes: 'type="module"', query: '?v=1' },
  'a plain tag, on a page at 127.0.0.1': { attributes: '', front: byAddress },
  'a tag at 127.0.0.1, with calls to localhost': { attributes: '', script: byAddress },
}

for (const [name, tag] of Object.entries(TAGS)) {
  test(`client.js from another origin: ${name}`, async ({ page, log, bridge, serve }) => {
    const { attributes, query = '', script = String, calls = String, front = String } = tag
    const api = (await serve(apiApp([bridge(), cors()]))).url
    const html = recipe('A script tag', script(api)).replace('.js"', `.js${query}" ${attributes}`)
    const sockets = []
    page.on('websocket', (socket) => sockets.push(socket))
    await page.goto(front((await serve(site(html))).url))
    await expectEveryEntry(page, log, calls(api))
    expect(await sourceOfError(page, log)).toContain("throw new TypeError('boom')")
    expect([sockets.length, problemsOf(log)]).toEqual([1, []])
  })
}

test('with no socket, another origin polls', async ({ page, log, bridge, serve }) => {
  await page.addInitScript('delete window.WebSocket')
  const api = byAddress((await serve(apiApp([bridge(), cors()]))).url)
  await page.goto((await serve(site(recipe('A script tag', api)))).url)
  await expectEveryEntry(page, log, api)
  expect(problemsOf(log)).toEqual([])
})

for (const [name, rules] of Object.entries({
  'no CORS rules': [],
  'rules for another site': [cors({ origin: 'https://shop.test' })],
})) {
  test(`an app with ${name} logs, and its bodies stay unreadable`, async ({ page, log, bridge, serve }) => {
    const api = (await serve(apiApp([bridge(), ...rules]))).url
    await page.goto((await serve(site(recipe('A script tag', api)))).url)
    await expectEveryEntry(page, log, api, { mode: 'no-cors' })
    expect(await get(page, `${api}/say/opaque`, { mode: 'no-cors' })).toBe('')
    for (const init of [{}, { credentials: 'include' }, { method: 'PUT' }]) {
      await expect(get(page, `${api}/say/blocked`, init)).rejects.toThrow('Failed to fetch')
    }
    await log.line('blocked')
  })
}

test('connect(): the recipe survives tree shaking, and leaves a production bundle', async ({
  page,
  log,
  bridge,
  serve,
}) => {
  const api = (await serve(apiApp([bridge(), cors()]))).url
  const code = recipe('A bundler', api)
  // The API has had no request yet, and the first socket must still get through.
  await open(page, (await serve(site(`<script>${await bundle(code)}</script>`))).url)
  await expectEveryEntry(page, log, api)
  expect(problemsOf(log)).toEqual([])
  expect(await bundle(code, 'production')).not.toContain('consoleBridge')
})

test('connect(): a full path, twice and beside a script tag', async ({ page, log, bridge, serve }) => {
  const api = (await serve(apiApp([bridge({ path: '/debug' }), cors()]))).url
  const html =
    connecting(`connect({ url: '${api}/debug/' }); connect({ url: new URL('${byAddress(api)}/debug') })`) +
    `<script src="${api}/debug/client.js"></script>`
  await page.goto((await serve(site(html))).url)
  await expectEveryEntry(page, log, api)
  expect(problemsOf(log)).toEqual([])
})

const PROXIED = {
  'no url': ['', '/'],
  'a path that the proxy cuts': ["{ url: '/api/__console' }", '/api'],
  'a relative path': ["{ url: 'api/__console' }", '/api'],
}

for (const [name, [options, prefix]] of Object.entries(PROXIED)) {
  test(`connect() through a proxy: ${name}`, async ({ page, log, bridge, serve }) => {
    await page.addInitScript('delete window.WebSocket')
    const target = byAddress((await serve(apiApp(bridge()))).url)
    const front = site(connecting(`connect(${options})`)).use(prefix, createProxyMiddleware({ target }))
    await page.goto((await serve(front)).url)
    await expectEveryEntry(page, log, prefix.replace(/\/$/, ''))
    expect(problemsOf(log)).toEqual([])
  })
}

for (const inject of [true, false]) {
  test(`connect() on the bridge's own page prints once, with inject: ${inject}`, async ({
    page,
    log,
    bridge,
    serve,
  }) => {
    const other = (await serve(apiApp([bridge(), cors()]))).url
    const app = apiApp(bridge({ inject, path: inject ? '/__console' : '/debug' })).get('/', (_req, res) => {
      consoleLog('page')
      res.send(PAGE + connecting(`connect({ url: '${other}' }); connect(); connect()`))
    })
    const claims = []
    page.on('websocket', (socket) => {
      if (socket.url().includes(other.slice(4))) socket.on('framesent', ({ payload }) => claims.push(payload))
    })
    await page.goto((await serve(app)).url)
    await log.shows(['page'])
    await expectEveryEntry(page, log, '')
    await expect.poll(() => claims).not.toEqual([])
    expect(claims.join()).not.toContain('claim')
    await get(page, `${other}/say/other`)
    await log.line('other')
    expect([wordsOf(log)().filter((word) => word === 'page'), problemsOf(log)]).toEqual([['page'], []])
  })
}

test("connect() uses the page's nonce for source links", async ({ page, log, bridge, serve }) => {
  const api = (await serve(apiApp([bridge(), cors()]))).url
  const html = connecting(`connect({ url: '${api}' })`).replace('<script>', '<script nonce="n">')
  const front = express().get('/', (_req, res) =>
    res.set('Content-Security-Policy', "script-src 'nonce-n'").send(PAGE + html),
  )
  await page.goto((await serve(front)).url)
  await get(page, `${api}/say/linked`)
  expect((await log.line('linked')).message.location().url).toContain('e2e/support/api.ts')
  expect(log.problems).toEqual([])
})

test('connect() names a bad option, and starts nothing', async ({ page, serve }) => {
  await page.goto((await serve(site(connecting('')))).url)
  const refusal = (options) => expect(page.evaluate((options) => connect(options), options)).rejects
  for (const url of [
    'localhost:3000',
    '127.0.0.1:3000',
    'ws://localhost',
    'http://',
    '',
    3000,
    null,
    '/a?b',
    'http://a:b@localhost',
  ]) {
    await refusal({ url }).toThrow('console-bridge: option "url" must be an origin such as')
  }
  await refusal('http://localhost:3000').toThrow('connect() takes an object')
  await refusal({ server: '/' }).toThrow('unknown option "server"')
  expect(await page.evaluate(() => window.consoleBridge)).toBeUndefined()
})

test('connect() does nothing in a worker', async ({ page, serve }) => {
  await page.goto((await serve(site(''))).url)
  const answer = await page.evaluate((code) => {
    const worker = new Worker(URL.createObjectURL(new Blob([code])))
    return new Promise((resolve) => {
      worker.onmessage = worker.onerror = ({ data, message }) => resolve(data ?? message)
    })
  }, `${connectJs}; connect(); postMessage(typeof consoleBridge)`)
  expect(answer).toBe('undefined')
})

test("another origin's redirect leaves the last response's header readable", async ({
  page,
  log,
  bridge,
  serve,
}) => {
  const api = (await serve(apiApp([bridge(), cors()]))).url
  await page.goto((await serve(site(recipe('A script tag', api)))).url)
  await get(page, `${api}/hop`)
  await log.shows(['hop', 'landed'])
  const metrics = (url) => performance.getEntriesByName(url)[0].serverTiming.length
  expect(await page.evaluate(metrics, `${api}/hop`)).toBe(1)
})
