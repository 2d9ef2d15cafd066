import { execFile } from 'node:child_process'
import { once } from 'node:events'
import http from 'node:http'
import { getRequestListener } from '@hono/node-server'
import Router from '@koa/router'
import express from 'express'
import Fastify from 'fastify'
import { Hono } from 'hono'
import Koa from 'koa'
import { describe, expect, onTestFinished, test } from 'vitest'
import { consoleBridge as forFastify } from '../middleware/frameworks/fastify.js'
import { consoleBridge as forHono } from '../middleware/frameworks/hono/index.js'
import { consoleBridge as forKoa } from '../middleware/frameworks/koa/index.js'
import { consoleLog } from '../middleware/index.js'
import { chromeLogger, clockwork } from '../plugins/compat/index.js'
import { redisStore } from '../server/store/redis/index.js'
import { bridge, FETCH, listen, NAVIGATE, request } from './support/http.js'
import { recipe } from './support/recipes.js'
import { redisServer, startRedis } from './support/redis.js'

const BASE = '/__console/__clockwork/'
/** What Clockwork's extension sends in Chromium. Only its POST has an `Origin`. */
const PANEL = {
  ...FETCH,
  'sec-fetch-site': 'none',
  'sec-fetch-mode': 'cors',
  'x-clockwork-auth': 'undefined',
}
const EXTENSION = { origin: 'chrome-extension://abcdefghijklmnopabcdefghijklmnop' }
const VISITOR = { 'x-forwarded-for': '203.0.113.9' }
const OTHER_SITE = { origin: 'https://other.example', 'sec-fetch-site': 'cross-site' }
const password = 'öpen sesame'

async function serve(handler = () => {}, options = {}, app = express()) {
  app.use(bridge({ plugins: [clockwork()], ...options }), express.json())
  app.all('/items/:id', async (req, res) => {
    await handler(res, req)
    if (!res.headersSent) res.json({})
  })
  app.use((_error, _req, res, _next) => res.status(500).end())
  const { url } = await listen(app)
  const ask = (path, headers = {}) => request(url + BASE + path, { headers: { ...PANEL, ...headers } })
  const visit = async (name, init) => (await request(`${url}/items/${name}`, init)).headers['x-clockwork-id']
  const read = async (path) => JSON.parse((await ask(path)).text)
  const names = async (path) => [await read(path)].flat().map(({ uri }) => uri.slice('/items/'.length))
  return { url, ask, visit, read, names }
}

async function follow(url, { headers }) {
  const path = headers['x-clockwork-path'] + headers['x-clockwork-id']
  return JSON.parse((await request(url + path, { headers: PANEL })).text)
}

async function recordOf(handler, options, init) {
  const { url } = await serve(handler, options)
  return follow(url, await request(`${url}/items/7?q=x&token=abc`, init))
}

async function signIn(url, given, headers = {}) {
  const form = new FormData()
  form.append('username', '')
  form.append('password', given)
  const encoded = new Response(form)
  const all = { ...PANEL, ...VISITOR, 'content-type': encoded.headers.get('content-type'), ...headers }
  return request(`${url}${BASE}auth`, { method: 'POST', headers: all, body: await encoded.text() })
}

describe('a record', () => {
  test('describes the request, masked', async () => {
    const headers = {
      ...FETCH,
      'content-type': 'application/json',
      authorization: 'Bearer abc',
      cookie: 'a=abc',
    }
    const init = { method: 'POST', headers, body: '{"password":"abc","pin":"abc","list":[1]}' }
    const record = await recordOf(undefined, { redact: ['body.pin'] }, init)
    expect(record).toMatchObject({
      type: 'request',
      method: 'POST',
      uri: '/items/7?q=x&token=[redacted]',
      url: expect.stringMatching(/^http:\/\/127.0.0.1:\d+\/items\/7/),
      controller: '/items/:id',
      responseStatus: 200,
      responseDuration: expect.any(Number),
      headers: { 'content-type': 'application/json' },
      getData: { q: 'x' },
      cookies: { a: '[redacted]' },
      requestData: { list: { __type__: 'array', 0: 1 } },
      log: [],
    })
    expect(record.time).toBeCloseTo(Date.now() / 1000, -3)
    expect(JSON.stringify({ ...record, id: '' })).not.toContain('abc')
  })

  test('holds the log, with nothing that the panel would hide', async () => {
    const { log } = await recordOf(
      () => {
        consoleLog.group('outer')
        consoleLog
          .at('cart.ts', 9)
          .tag('db')
          .warn('%d rows', 2, new Set([1n]))
        consoleLog.groupEnd()
        consoleLog.debug({ performance: 1, __type__: 2 })
        consoleLog('none', [])
      },
      { root: { container: process.cwd(), host: '/home/dev/shop' } },
    )
    expect(log).toMatchObject([
      { message: 'outer', level: 'info' },
      {
        message: '│ [db] 2 rows',
        level: 'warning',
        context: { __class__: 'Set', values: { __type__: 'array', 0: '1n' } },
        trace: [{ file: '/home/dev/shop/cart.ts', line: 9, isVendor: false }],
      },
      { message: '', level: 'debug', context: { 'performance ': 1, '__type__ ': 2 } },
      { message: 'none []' },
    ])
  })

  test('holds a thrown error with its trace and its causes, even in a circle', async () => {
    const record = await recordOf(() => {
      const cause = Object.assign(new Error('down'), { stack: '' })
      cause.cause = Object.assign(new TypeError('100%s', { cause }), { code: 'E_PRICE' })
      throw cause.cause
    })
    const [{ exception, ...item }] = record.log
    expect(item).toMatchObject({ message: '100%s', level: 'error', context: { code: 'E_PRICE' } })
    expect(exception).toMatchObject({ type: 'TypeError', code: 'E_PRICE', file: import.meta.filename })
    expect(exception.trace.map((frame) => frame.isVendor)).toContain(true)
    expect(exception.previous).toEqual({
      type: 'Error',
      message: 'down',
      file: import.meta.filename,
      line: exception.line,
      trace: [],
    })
  })

  test('holds queries, calls, spans and commands, and no text chart', async () => {
    const other = await listen((req, res) => res.writeHead(Number(req.url.slice(1))).end())
    const handler = async () => {
      consoleLog.span('load', () => consoleLog.query('select ?', [7], 12))
      consoleLog.query('select 2', [], 3)
      for (const status of [404, 599]) await fetch(`${other.url}/${status}`)
      await once(execFile(process.execPath, ['-e', 'process.exit(3)']), 'close')
    }
    const record = await recordOf(handler, { capture: { http: true, childProcess: true } })
    expect(record).toMatchObject({
      log: [],
      databaseDuration: 15,
      databaseQueries: [{ query: 'select ?', bindings: { 0: 7 }, duration: 12 }, { query: 'select 2' }],
      httpRequests: [
        {
          request: { method: 'GET', url: `${other.url}/404`, headers: {} },
          response: { status: 404, headers: {} },
        },
        { response: null, error: 'status 599' },
      ],
      timelineData: [
        { description: 'load' },
        { description: expect.stringMatching(/\(exit 3\)$/), color: 'red' },
      ],
    })
    const { start, end, duration } = record.timelineData[1]
    expect(start).toBeGreaterThan(record.time)
    expect(end).toBeLessThan(record.time + (record.responseDuration + 1) / 1000)
    expect((end - start) * 1000).toBeCloseTo(duration, 1)
  })

  test('folds shared objects that would explode', async () => {
    let graph = {}
    for (let level = 0; level < 11; level++) graph = Array(10).fill(graph)
    expect((await recordOf(() => consoleLog(graph))).log[0].context[9]).toBe('[shown above]')
  })

  test.each([
    ['curl', {}, (res) => res.json({}), 200],
    ['a page', NAVIGATE, (res) => res.send('<p>Hello'), 200],
    ['a redirect', FETCH, (res) => res.redirect('/'), 302],
  ])('exists for %s', async (_name, headers, end, responseStatus) => {
    const record = await recordOf((res) => end(res, consoleLog('hello')), {}, { headers })
    expect(record).toMatchObject({ responseStatus, controller: '/items/:id', log: [{ message: 'hello' }] })
  })

  test('waits for the end of a page that is still being written', async () => {
    let page
    const begin = (res) => {
      page = res
      res.type('html').write('<p>Hello')
    }
    const app = express().use((req, _res, next) => {
      next()
      if (req.url.startsWith(BASE)) setImmediate(() => page.end(consoleLog.for(page.req)('late')))
    })
    const { url } = await serve(begin, {}, app)
    const [response] = await once(http.get(`${url}/items/1`, { headers: NAVIGATE }), 'response')
    expect((await follow(url, response.resume())).log).toMatchObject([{ message: 'late' }])
  })

  test("exists for a page's file only if it logs", async () => {
    const { visit, names } = await serve((_res, req) => req.params.id === 'loud' && consoleLog('hello'))
    const init = { headers: { ...FETCH, 'sec-fetch-dest': 'image' } }
    expect(await visit('loud', init)).toBeDefined()
    expect(await visit('silent', init)).toBeUndefined()
    expect(await names('latest')).toEqual(['loud'])
  })
})

describe('the routes', () => {
  test('list, page through and search the requests', async () => {
    const { visit, read, names } = await serve((res, req) => req.params.id === 'b' && res.status(404))
    expect(await read('latest')).toBeNull()
    const [a, , c, d] = [
      await visit('a'),
      await visit('b'),
      await visit('c', { method: 'PUT' }),
      await visit('d'),
    ]
    const lists = {
      latest: 'd',
      [`${a}/extended`]: 'a',
      [`${a}/next`]: 'bcd',
      [`${a}/next/2`]: 'bc',
      [`${d}/next`]: '',
      [`${c}/previous`]: 'ab',
      [`${d}/previous/2`]: 'bc',
      [`${d}/previous/0`]: '',
      'latest/previous/1': 'c',
      'before-a-restart/next': 'abcd',
      'before-a-restart/previous': '',
      [`${a}/next?type%5B%5D=command&type%5B%5D=test`]: '',
      [`${a}/next?type[]=command&type[]=request`]: 'bcd',
      'latest?uri[]=/b&name[]=/b': 'b',
      'latest?method[]=put': 'c',
      'latest?status[]=400-499': 'b',
      [`${a}/next?status[]=%3C400&controller[]=:id&time[]=%3E-1&received[]=%3E2020-01-01`]: 'cd',
    }
    for (const [path, expected] of Object.entries(lists))
      expect((await names(path)).join(''), path).toBe(expected)
    expect(await read(`${a}?only=id,method,webVitals`)).toEqual({ id: a, method: 'GET' })
    expect(await read(`${a}?except=log`)).not.toHaveProperty('log')
  })

  test('give a poller the slow request that began before its newest', async () => {
    let onArrival
    const arrived = new Promise((resolve) => (onArrival = resolve))
    const { visit, names } = await serve((_res, req) => req.params.id === 'slow' && new Promise(onArrival))
    const slow = visit('slow')
    const finish = await arrived
    const quick = await visit('quick')
    const seen = Date.now()
    expect(await names(`${quick}/next`)).toEqual([])
    await expect.poll(Date.now).toBeGreaterThan(seen + 3)
    finish()
    await slow
    expect(await names(`${quick}/next`)).toEqual(['slow'])
  })

  test('answer in JSON for a request that was let go, an unknown path and a wrong method', async () => {
    const { url, visit, ask } = await serve(undefined, { limits: { keptBytes: 1 } })
    const first = await visit('a')
    await visit('b')
    const answers = [
      await ask(first),
      await ask('a/b'),
      await ask('auth'),
      await signIn(url, 'x', { 'x-forwarded-for': '::1' }),
    ]
    expect(answers.map(({ status, text }) => [status, JSON.parse(text).message])).toEqual([
      [404, expect.stringContaining('limits.keptBytes')],
      [404, 'Clockwork has no such route.'],
      [405, 'Use POST.'],
      [404, 'The bridge has no "password" option.'],
    ])
  })

  test('are named below a mount, a custom path and a proxy prefix', async () => {
    const app = express().use('/api', bridge({ path: '/debug', plugins: [clockwork()] }), (_req, res) =>
      res.end(),
    )
    const { url } = await listen(app)
    expect(await follow(url, await request(`${url}/api/a`))).toMatchObject({ uri: '/api/a' })
    const { headers } = await request(`${url}/api/a`, { headers: { 'x-forwarded-prefix': '/shop' } })
    expect(headers['x-clockwork-path']).toBe('/shop/api/debug/__clockwork/')
  })

  test("are where the recipe's web app looks for them", async () => {
    const app = express().use(bridge({ plugins: [clockwork()] }))
    const files = () => (_req, res) => res.send('the web app')
    new Function('app', 'express', recipe('The web app', 'js'))(app, { static: files })
    const { url } = await listen(app)
    const page = await request(`${url}/__console/clockwork/`, { headers: {} })
    expect(page.text).toBe('the web app')
    expect(new URL('../__clockwork/', `${url}/__console/clockwork/`).pathname).toBe(
      page.headers['x-clockwork-path'],
    )
  })

  test.skipIf(!redisServer)('serve a request that another process answered', async () => {
    const redis = await startRedis()
    onTestFinished(redis.stop)
    const start = () => serve(() => consoleLog('hello'), { store: redisStore({ url: redis.url }) })
    const [one, other] = [await start(), await start()]
    const record = await other.read(await one.visit('a'))
    expect(record).toMatchObject({ controller: '/items/:id', log: [{ message: 'hello' }] })
  })

  const options = () => ({ terminal: 'never', plugins: [clockwork(), chromeLogger()] })
  const closing = (middleware) => {
    onTestFinished(() => middleware.close())
    return middleware
  }
  const hello = () => consoleLog('hello') ?? 'done'
  test.each(
    Object.entries({
      async Fastify() {
        const app = Fastify()
        onTestFinished(() => app.close())
        await app.register(forFastify, options())
        await app.get('/items/:id', async () => hello()).ready()
        return app.server
      },
      Koa() {
        const router = new Router().get('/items/:id', (ctx) => (ctx.body = hello()))
        return new Koa()
          .use(closing(forKoa(options())))
          .use(router.routes())
          .callback()
      },
      Hono() {
        const app = new Hono().use(closing(forHono(options()))).get('/items/:id', (c) => c.text(hello()))
        return getRequestListener(app.fetch, { overrideGlobalObjects: false })
      },
    }),
  )('work under %s', async (_name, create) => {
    const { url } = await listen(await create())
    const response = await request(`${url}/items/7?q=x`)
    expect(atob(response.headers['x-chromelogger-data'])).toContain('hello')
    const record = await follow(url, response)
    expect(record).toMatchObject({
      controller: '/items/:id',
      getData: { q: 'x' },
      log: [{ message: 'hello' }],
    })
  })
})

describe('access', () => {
  test('with no password, the routes do not exist for a visitor', async () => {
    const { url, visit, ask } = await serve()
    const id = await visit('a')
    expect((await ask(id, VISITOR)).text).toContain('Cannot GET')
    expect((await signIn(url, password)).text).toContain('Cannot POST')
  })

  test("a visitor's request is no record, even while a watcher collects it", async () => {
    const { url, visit, read } = await serve(() => consoleLog('hello'))
    const [stream] = await once(http.get(`${url}/__console/stream`), 'response')
    onTestFinished(() => stream.destroy())
    let seen = ''
    stream.on('data', (chunk) => (seen += chunk))
    await expect.poll(() => seen).toContain('"live"')
    expect(await visit('a', { headers: VISITOR })).toBeUndefined()
    await expect.poll(() => seen).toContain('hello')
    expect(await read('latest')).toBeNull()
  })

  test('the password gives a token that opens the records', async () => {
    const { url, visit, ask } = await serve(undefined, { password })
    const id = await visit('a')
    const refused = await ask(id, VISITOR)
    expect([refused.status, JSON.parse(refused.text).requires]).toEqual([403, ['password']])
    const { token } = JSON.parse((await signIn(url, password)).text)
    expect((await ask(id, { ...VISITOR, 'x-clockwork-auth': token })).status).toBe(200)
    expect((await ask(id, { ...VISITOR, cookie: `console-bridge-auth=${token}` })).status).toBe(200)
    expect((await ask(id, { ...VISITOR, 'x-clockwork-auth': `2${token}` })).status).toBe(403)
    expect((await ask(id, { ...VISITOR, ...OTHER_SITE, 'x-clockwork-auth': token })).status).toBe(403)
  })

  test('wrong passwords count towards the limit of the sign-in page', async () => {
    const { url } = await serve(undefined, { password, limits: { messageBytes: 1000 } })
    expect((await signIn(url, 'x'.repeat(1000))).status).toBe(413)
    expect((await signIn(url, password, { 'content-type': 'text/plain' })).status).toBe(400)
    for (let count = 0; count < 5; count++) expect((await signIn(url, 'wrong')).status).toBe(403)
    expect(await signIn(url, password)).toMatchObject({
      status: 429,
      headers: { 'retry-after': expect.any(String) },
    })
    const login = await request(`${url}/__console/login`, { method: 'POST', body: 'password=x' })
    expect(login.status).toBe(429)
  })

  test.each([
    ["another site's fetch", OTHER_SITE],
    ["another site's script tag", { 'sec-fetch-site': 'cross-site', 'sec-fetch-dest': 'script' }],
    ['a sandboxed frame', { ...OTHER_SITE, origin: 'null' }],
    ['a site named like an extension', { ...OTHER_SITE, origin: 'https://chrome-extension.example' }],
  ])('%s reads nothing', async (_name, headers) => {
    const { visit, ask } = await serve()
    const response = await ask(await visit('a'), headers)
    expect([response.status, response.headers['access-control-allow-origin']]).toEqual([403, undefined])
  })

  test("an extension may sign in, but gets no CORS header, not even the app's, and no other route", async () => {
    const app = express().use((_req, res, next) => next(void res.set('Access-Control-Allow-Origin', '*')))
    const { url, visit, ask } = await serve(undefined, { password }, app)
    expect((await signIn(url, password, EXTENSION)).status).toBe(200)
    const response = await ask(await visit('a'), EXTENSION)
    expect([response.status, response.headers['access-control-allow-origin']]).toEqual([200, undefined])
    expect((await request(`${url}/__console/client.js`, { headers: EXTENSION })).status).toBe(403)
  })
})

test("a CORS preflight is left out, and the app's own OPTIONS request is not", async () => {
  const { visit, names } = await serve()
  await visit('own', { method: 'OPTIONS' })
  const headers = { ...FETCH, 'access-control-request-method': 'PUT' }
  expect(await visit('preflight', { method: 'OPTIONS', headers })).toBeUndefined()
  expect(await names('latest')).toEqual(['own'])
})
