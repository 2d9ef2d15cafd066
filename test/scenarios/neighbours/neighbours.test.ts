import { mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import zlib from 'node:zlib'
import apicache from 'apicache'
import compression from 'compression'
import cookieParser from 'cookie-parser'
import express5 from 'express'
import { rateLimit } from 'express-rate-limit'
import session from 'express-session'
import express4 from 'express4'
import { createProxyMiddleware } from 'http-proxy-middleware'
import morgan from 'morgan'
import multer from 'multer'
import { createMocks } from 'node-mocks-http'
import responseTime from 'response-time'
import supertest from 'supertest'
import { afterAll, describe, expect, onTestFinished, test, vi } from 'vitest'
import { consoleLog } from '../../../middleware/index.js'
import { bridge, envelopeOf, FETCH, listen, NAVIGATE, request, valuesOf } from '../../support/http.js'
import { faultsIn, loggerInto } from '../../support/notices.js'

const HTML = '<!doctype html><p>café</p>'
const STRANGER = { 'x-forwarded-for': '203.0.113.9' }

const folder = mkdtempSync(join(tmpdir(), 'neighbours-'))
writeFileSync(join(folder, 'index.html'), HTML)
writeFileSync(join(folder, 'view.ejs'), '<!doctype html><p><%= word %></p>')
afterAll(() => rmSync(folder, { recursive: true }))

/** A bridge whose faults fail the test. */
function strictBridge() {
  const notices = []
  onTestFinished(() => expect(faultsIn(notices)).toEqual([]))
  return bridge({ logger: loggerInto(notices) })
}

const textOf = ({ headers, bytes }) => String(headers['content-encoding'] ? zlib.gunzipSync(bytes) : bytes)
const entriesOf = (response) => valuesOf(envelopeOf(response)?.batches)

function expectPage(response, entry = 'entry') {
  const [own, ...scripts] = textOf(response).split('<script nonce=')
  expect([response.status, own, scripts.length]).toEqual([200, HTML, 1])
  if (entry) expect(scripts[0]).toContain(`\\"${entry}\\"`)
}

function page(_req, res) {
  consoleLog('entry')
  res.send(HTML)
}

function echo(pick) {
  return (req, res) => {
    consoleLog(pick(req))
    res.json(pick(req))
  }
}

describe.each([
  ['Express 5', 'before', express5],
  ['Express 5', 'after', express5],
  ['Express 4', 'before', express4],
  ['Express 4', 'after', express4],
])('%s, mounted %s the bridge', (_name, order, express) => {
  const isFirst = order === 'before'

  async function serve(neighbours, ...handlers) {
    const chain = isFirst ? [neighbours, strictBridge()] : [strictBridge(), neighbours]
    const app = express().set('views', folder)
    const { url } = await listen(app.use([...chain.flat(), ...handlers]))
    return (headers, options) => request(url, { headers, ...options })
  }

  test('express-session saves before a page ends, and both cookies are set', async () => {
    const sessions = session({ secret: 'test', resave: false, saveUninitialized: false })
    const ask = await serve(sessions, (req, res) => {
      req.session.visits = (req.session.visits ?? 0) + 1
      consoleLog(`visit ${req.session.visits}`)
      res.send(HTML)
    })
    const first = await ask(NAVIGATE)
    expectPage(first, 'visit 1')
    const cookies = first.headers['set-cookie'].map((line) => line.split(';')[0])
    expect(cookies.map((pair) => pair.split('=')[0])).toEqual(['connect.sid', 'console-bridge-id'])
    const cookie = cookies.join('; ')
    expectPage(await ask({ ...NAVIGATE, cookie }), 'visit 2')
    const fetched = await ask({ ...FETCH, cookie })
    expect([fetched.text, entriesOf(fetched)]).toEqual([HTML, [['visit 3']]])
  })

  test('cookie-parser', async () => {
    const ask = await serve(
      cookieParser(),
      echo((req) => req.cookies.theme),
    )
    const response = await ask({ ...FETCH, cookie: 'theme=dark' })
    expect([response.text, entriesOf(response)]).toEqual(['"dark"', [['dark']]])
  })

  test('morgan logs each request once, and never sees our header', async () => {
    const write = vi.fn()
    const ask = await serve(morgan(':method :status :res[server-timing]', { stream: { write } }), page)
    expectPage(await ask(NAVIGATE))
    expect(entriesOf(await ask(FETCH))).toEqual([['entry']])
    await expect.poll(() => write.mock.calls).toEqual([['GET 200 -\n'], ['GET 200 -\n']])
  })

  const PART = '--b\r\nContent-Disposition: form-data; name="f"; filename="f.txt"\r\n\r\n'
  const BIG = 'x'.repeat(90_000)
  // biome-ignore format: one case a line.
  test.each([
    ['express.json', express.json(), 'application/json', `{"a":"${BIG}"}`, (req) => req.body.a],
    ['express.urlencoded', express.urlencoded({ extended: true }), 'application/x-www-form-urlencoded', `a=${BIG}`, (req) => req.body.a],
    ['express.text', express.text(), 'text/plain', BIG, (req) => req.body],
    ['express.raw', express.raw(), 'application/octet-stream', BIG, (req) => req.body],
    ['multer in memory', multer().single('f'), 'multipart/form-data; boundary=b', `${PART}${BIG}\r\n--b--`, (req) => req.file.buffer],
    ['multer on disk', multer({ dest: folder }).single('f'), 'multipart/form-data; boundary=b', `${PART}${BIG}\r\n--b--`, (req) => ({ length: req.file.size })],
  ])('%s reads the whole body, and the handler keeps its request', async (_name, parser, type, body, pick) => {
    const ask = await serve(parser, echo((req) => pick(req).length))
    const response = await ask({ ...FETCH, 'content-type': type }, { method: 'POST', body })
    expect([response.text, entriesOf(response)]).toEqual(['90000', [[90_000]]])
  })

  test('serve-static: pages, revalidation and ranges', async () => {
    const ask = await serve(express.static(folder))
    const first = await ask(NAVIGATE)
    // What answers before the bridge has run is never seen by it.
    if (isFirst) expect(first.text).toBe(HTML)
    else expectPage(first, null)
    expect((await ask({ ...NAVIGATE, 'if-none-match': first.headers.etag })).status).toBe(304)
    const part = await ask({ ...NAVIGATE, range: 'bytes=0-8' })
    expect([part.status, part.text]).toEqual([206, '<!doctype'])
    expect((await ask(FETCH)).text).toBe(HTML)
  })

  test('ejs renders a view, and what the view logs arrives', async () => {
    const ask = await serve([], (_req, res) =>
      res.render('view.ejs', { word: { toString: () => consoleLog('entry') ?? 'café' } }),
    )
    expectPage(await ask(NAVIGATE))
  })

  test('response-time', async () => {
    const ask = await serve(responseTime(), page)
    const response = await ask(NAVIGATE)
    expectPage(response)
    expect(response.headers['x-response-time']).toMatch(/^[\d.]+ms$/)
  })

  test('express-rate-limit counts each request once', async () => {
    const ask = await serve(rateLimit({ limit: 2, message: HTML }), page)
    expectPage(await ask(NAVIGATE))
    expect((await ask(FETCH)).headers['x-ratelimit-remaining']).toBe('0')
    const refused = await ask(FETCH)
    expect([refused.status, refused.text]).toEqual([429, HTML])
  })

  test('http-proxy-middleware passes a body up, and a compressed page down', async () => {
    const upstream = await listen(async (req, res) => {
      const body = req.method === 'POST' ? Buffer.concat(await req.toArray()) : HTML
      res.writeHead(200, { 'Content-Type': 'text/html', 'Content-Encoding': 'gzip' }).end(zlib.gzipSync(body))
    })
    const ask = await serve(createProxyMiddleware({ target: upstream.url }))
    if (isFirst) expect(textOf(await ask(NAVIGATE))).toBe(HTML)
    else expectPage(await ask(NAVIGATE), null)
    expect(textOf(await ask(FETCH, { method: 'POST', body: BIG }))).toBe(BIG)
  })

  describe.each([
    ['apicache', (cache) => [cache]],
    ['compression, then apicache', (cache) => [compression({ threshold: 0 }), cache]],
    ['apicache, then compression', (cache) => [cache, compression({ threshold: 0 })]],
  ])('%s', (_name, chain) => {
    test.each([
      ['page', NAVIGATE],
      ['fetch', FETCH],
    ])("replays nothing of ours from the developer's %s", async (kind, browser) => {
      const cache = apicache.newInstance()
      onTestFinished(() => void cache.clear())
      const handler = vi.fn(page)
      const ask = await serve(chain(cache.middleware('1 minute')), handler)
      const headers = { ...browser, 'accept-encoding': 'gzip' }
      const first = await ask(headers)
      if (kind === 'page') expectPage(first)
      else expect(entriesOf(first)).toEqual([['entry']])

      const replayed = await ask({ ...headers, ...STRANGER })
      expect(handler).toHaveBeenCalledOnce()
      expect(textOf(replayed)).toBe(HTML)
      expect(replayed.rawHeaders.join()).not.toMatch(/cb\.|console-bridge|Sec-Fetch/i)
      if (kind === 'page' && !isFirst) expectPage(await ask(headers), null)
    })
  })
})

test('a cache that is mounted first and heeds Cache-Control is told that a page is private', async () => {
  const seen = []
  function cache(_req, res, next) {
    const { end } = res
    res.end = (...args) => {
      seen.push(res.getHeader('Cache-Control'))
      return end.apply(res, args)
    }
    res.set('Cache-Control', 'public, max-age=60')
    next()
  }
  const { url } = await listen(express5().use(cache, strictBridge(), page))
  expectPage(await request(url, { headers: NAVIGATE }))
  expect(seen).toEqual(['private, max-age=60'])
})

describe("an app's own tests", () => {
  test('supertest gets the response that it would without the bridge', async () => {
    const ask = async (app) => {
      const { status, text, headers } = await supertest(app.use(page)).get('/')
      return { status, text, headers: { ...headers, date: undefined } }
    }
    expect(await ask(express5().use(strictBridge()))).toEqual(await ask(express5()))
  })

  const local = { headers: { ...NAVIGATE, host: 'localhost' }, url: '/' }
  test.each([
    ['empty objects', () => ({ req: {}, res: {} })],
    ['headers alone', () => ({ req: { ...local, originalUrl: '/' }, res: {} })],
    ['node-mocks-http', () => createMocks()],
    ["node-mocks-http with a browser's headers", () => createMocks(local)],
  ])('%s pass through', (_name, create) => {
    const { req, res } = create()
    const methods = { ...res }
    const next = vi.fn(() => consoleLog('entry'))
    strictBridge()(req, res, next)
    expect(next.mock.calls).toEqual([[]])
    expect({ ...res }).toEqual(methods)
  })
})
