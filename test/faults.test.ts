import zlib from 'node:zlib'
import express from 'express'
import { afterEach, expect, test, vi } from 'vitest'
import { TrustedRequest } from '../middleware/core/trusted-request.js'
import { consoleLog } from '../middleware/index.js'
import { Upgrades } from '../middleware/node/sockets/upgrades.js'
import { Scanner } from '../middleware/page/scanner.js'
import { Access } from '../server/access/access.js'
import { Dispatcher } from '../server/delivery/dispatcher.js'
import { Redactor } from '../server/redact/redactor.js'
import { RequestScope } from '../server/scope/request-scope.js'
import { RecentRequests } from '../server/store/recent-requests.js'
import { bridge, FETCH, listen, NAVIGATE, request } from './support/http.js'
import { faultsIn, loggerInto } from './support/notices.js'

const modules = {
  caching: await import('../middleware/response/caching.js'),
  codings: await import('../middleware/page/codings.js'),
  envelope: await import('../middleware/response/envelope.js'),
  mount: await import('../middleware/response/mount.js'),
  pageCaching: await import('../middleware/page/caching.js'),
  pageHead: await import('../middleware/node/page/head-call.js'),
  router: await import('../middleware/routes/router.js'),
  skip: await import('../middleware/page/skip.js'),
}
const gzip = modules.codings.codingOf({ get: () => ['gzip'] })

afterEach(() => vi.restoreAllMocks())

const HTML = '<!doctype html><meta charset="utf-8"><p>café</p>'
const REQUESTS = {
  fetch: ['/json', FETCH],
  redirect: ['/redirect', FETCH],
  page: ['/page', NAVIGATE],
  stream: ['/stream', NAVIGATE],
  gzip: ['/gzip', NAVIGATE],
  route: ['/__console/client.js', FETCH],
}

function appWith(middleware) {
  const app = express()
  if (middleware) app.use(middleware)
  app.use((_req, res, next) => {
    consoleLog('a secret')
    res.sendDate = false
    res.set('Cache-Control', 'public, max-age=60')
    next()
  })
  app.get('/json', (_req, res) => res.json({ ok: true }))
  app.get('/redirect', (_req, res) => res.redirect('/json'))
  app.get('/page', (_req, res) => res.send(HTML))
  app.get('/stream', (_req, res) => res.type('html').write(HTML.slice(0, 22), () => res.end(HTML.slice(22))))
  app.get('/gzip', (_req, res) => res.type('html').set('Content-Encoding', 'gzip').send(zlib.gzipSync(HTML)))
  return app
}

const PAGES = ['page', 'stream', 'gzip']
const ALL = ['fetch', 'redirect', ...PAGES]

// Each case: what throws, the requests that reach it, and how much of the response must be the app's own.
// Only `body` is left when a page's headers have been prepared for the script already.
// biome-ignore format: one case a line.
const FAULTS = {
  'deciding on trust': [Access.prototype, 'refusal', [...ALL, 'route'], 'all'],
  'checking the origin': [Access.prototype, 'originRefusal', ['fetch', 'route'], 'all'],
  'watching the server': [Upgrades.prototype, 'watch', ALL, 'all'],
  'finding our path': [modules.mount, 'baseOf', [...ALL, 'route'], 'all'],
  'finding a route': [modules.router, 'serveRoute', ['route'], 'all'],
  'looking for redirects': [Dispatcher.prototype, 'takeHops', ALL, 'all'],
  'reading the headers': [TrustedRequest.prototype, 'onHead', ['fetch', 'redirect'], 'all'],
  'writing our header': [modules.envelope, 'timingMetric', ['fetch'], 'all'],
  'making a reply private': [modules.caching, 'keepPrivate', ['fetch'], 'all'],
  'making a page private': [modules.caching, 'keepPrivate', PAGES, 'body'],
  'reading validators': [modules.pageCaching, 'readValidators', PAGES, 'body'],
  'telling a page': [modules.skip, 'skipReason', PAGES, 'body'],
  "planning a page's headers": [modules.pageCaching, 'cacheEdits', PAGES, 'body'],
  "editing a page's headers": [modules.pageHead, 'editHeaders', PAGES, 'body'],
  'scanning a page': [Scanner.prototype, 'push', PAGES, 'body'],
  'closing a page': [Scanner.prototype, 'closers', PAGES, 'body'],
  'writing the script': [modules.envelope, 'pageScript', PAGES, 'body'],
  'starting to decompress': [gzip, 'decoder', ['gzip'], 'body'],
  'starting to compress': [gzip, 'encoder', ['gzip'], 'body'],
  'recording an entry': [RequestScope.prototype, 'record', ALL, 'body'],
  'flushing a reply': [RequestScope.prototype, 'flush', ['fetch', 'redirect'], 'all'],
  'flushing a page': [RequestScope.prototype, 'flush', PAGES, 'body'],
  'appending to the store': [Dispatcher.prototype, 'publish', ALL, 'body'],
  'keeping a request': [RecentRequests.prototype, 'add', ['fetch', 'redirect'], 'body'],
  'ending a request': [RequestScope.prototype, 'close', ['fetch', 'redirect'], 'body'],
}

const textOf = ({ headers, bytes }) => String(headers['content-encoding'] ? zlib.gunzipSync(bytes) : bytes)

const cases = Object.entries(FAULTS).flatMap(([name, [target, key, kinds, extent]]) =>
  kinds.map((kind) => [name, kind, { target, key, extent }]),
)

test.each(cases)('a fault in %s: %s', async (_name, kind, { target, key, extent }) => {
  const [path, headers] = REQUESTS[kind]
  const notices = []
  const bare = await request((await listen(appWith())).url + path, { headers })
  const { url } = await listen(appWith(bridge({ logger: loggerInto(notices) })))
  vi.spyOn(target, key).mockImplementation(() => {
    throw new Error('injected')
  })
  for (let round = 0; round < 2; round++) {
    const response = await request(url + path, { headers })
    if (extent === 'all') expect(response).toEqual(bare)
    expect(response.status).toBe(bare.status)
    // A fault that is contained before it reaches the response leaves the script in place.
    const text = key === 'record' ? textOf(response).replace(/<script nonce.*/s, '') : textOf(response)
    expect(text).toBe(textOf(bare))
  }
  expect(faultsIn(notices)).toEqual([expect.stringContaining('injected')])
})

test('a fault in one of our routes ends only that request', async () => {
  const notices = []
  const { url } = await listen(appWith(bridge({ logger: loggerInto(notices) })))
  vi.spyOn(await import('../middleware/routes/call.js'), 'reply').mockImplementation(() => {
    throw new Error('injected')
  })
  await expect(request(`${url}/__console/client.js`)).rejects.toThrow('socket hang up')
  expect((await request(`${url}/json`)).text).toBe('{"ok":true}')
  expect(faultsIn(notices)).toEqual([expect.stringContaining('injected')])
})

test("a header that cannot be set leaves a page's other headers as they were", async () => {
  const notices = []
  const ask = async (middleware) => {
    const app = appWith(middleware).get('/strict', (_req, res) => {
      const { setHeader } = res
      res.setHeader = (name, value) => setHeader.call(res, name, name === 'Vary' ? undefined : value)
      res.send(HTML)
    })
    return request(`${(await listen(app)).url}/strict`, { headers: NAVIGATE })
  }
  const [bare, bridged] = [await ask(), await ask(bridge({ logger: loggerInto(notices) }))]
  expect(bridged.text).toBe(HTML)
  expect(bridged.headers).toMatchObject({
    etag: bare.headers.etag,
    'content-length': bare.headers['content-length'],
  })
  expect(faultsIn(notices)).toHaveLength(1)
})

test('a page whose bridge closes before its headers go out holds no entries', async () => {
  const middleware = bridge()
  const app = appWith(middleware).get('/closing', (_req, res) => {
    middleware.close()
    res.send(HTML)
  })
  expect((await request(`${(await listen(app)).url}/closing`, { headers: NAVIGATE })).text).toBe(HTML)
})

test('a fault in the redactor is reported, without the text that it could not mask', async () => {
  const notices = []
  const { url } = await listen(appWith(bridge({ logger: loggerInto(notices) })))
  vi.spyOn(Redactor.prototype, 'text').mockImplementation(() => {
    throw new Error('injected')
  })
  expect((await request(`${url}/json`)).text).toBe('{"ok":true}')
  expect(notices).toEqual([expect.stringContaining('could not be masked')])
})
