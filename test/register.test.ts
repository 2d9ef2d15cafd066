import { execFile } from 'node:child_process'
import { once } from 'node:events'
import http from 'node:http'
import http2 from 'node:http2'
import https from 'node:https'
import net from 'node:net'
import { promisify } from 'node:util'
import { getRequestListener } from '@hono/node-server'
import connect from 'connect'
import express from 'express'
import express4 from 'express4'
import Fastify from 'fastify'
import { Hono } from 'hono'
import Koa from 'koa'
import { afterEach, beforeEach, describe, expect, test, vi } from 'vitest'
import { bridgeEveryServer } from '../middleware/frameworks/register/every-server.js'
import { consoleLog } from '../middleware/index.js'
import { REGISTER_HOOK, state } from '../server/scope/state.js'
import { ROOT, USER_ENV } from './support/checkout.js'
import { bridge, envelopeOf, FETCH, listen, request, valuesOf } from './support/http.js'

beforeEach(() => {
  state.configured = false
  for (const method of ['log', 'error']) vi.spyOn(console, method).mockImplementation(() => {})
})

afterEach(() => {
  state.hooks.get(REGISTER_HOOK)?.undo()
  state.hooks.delete(REGISTER_HOOK)
  vi.restoreAllMocks()
  vi.unstubAllEnvs()
})

const batchesOf = (response) => envelopeOf(response)?.batches
const loggedBy = async (url, options) => valuesOf(batchesOf(await request(url, options)))

function greet(_req, res) {
  console.log('hello')
  res.end('ok')
}

function boom() {
  const limit = Error.stackTraceLimit
  // A short stack fits in the response's headers.
  Error.stackTraceLimit = 1
  const error = new TypeError('boom')
  Error.stackTraceLimit = limit
  throw error
}

describe('servers', () => {
  test('registered twice, a line still comes once', async () => {
    bridgeEveryServer()
    bridgeEveryServer()
    expect(await loggedBy((await listen(greet)).url)).toEqual([['hello']])
  })

  test('https', async () => {
    bridgeEveryServer()
    // A pre-shared key saves making a certificate.
    const psk = Buffer.alloc(16, 1)
    const tls = { ciphers: 'PSK+HIGH', maxVersion: 'TLSv1.2' }
    const { url } = await listen(https.createServer({ ...tls, pskCallback: () => psk }, greet))
    const agent = new https.Agent({
      ...tls,
      pskCallback: () => ({ psk, identity: 'test' }),
      checkServerIdentity() {},
    })
    const [res] = await once(https.get(url.replace('http', 'https'), { agent, headers: FETCH }), 'response')
    expect(valuesOf(batchesOf(res.resume()))).toEqual([['hello']])
  })

  test("http2's compatibility API", async () => {
    bridgeEveryServer()
    const session = http2.connect((await listen(http2.createServer(greet))).url)
    const [headers] = await once(session.request({ ':path': '/', ...FETCH }).resume(), 'response')
    session.close()
    expect(valuesOf(batchesOf({ headers }))).toEqual([['hello']])
  })

  test('a checkContinue listener', async () => {
    bridgeEveryServer()
    const { url } = await listen(http.createServer().on('checkContinue', greet))
    const options = { method: 'POST', headers: { ...FETCH, expect: '100-continue' } }
    expect(await loggedBy(url, options)).toEqual([['hello']])
  })

  test("another protocol's request event is left alone", () => {
    bridgeEveryServer()
    const listener = vi.fn()
    net.createServer().on('request', listener).emit('request', 'ping')
    expect([listener.mock.calls, state.storage]).toEqual([[['ping']], undefined])
  })
})

describe('the error of the very first request comes once, with its line', () => {
  const handled = (create) =>
    create()
      .use(boom)
      .use((_error, _req, res, _next) => res.end('sorry'))
  const fastify = async (options) => (await Fastify(options).get('/', boom).ready()).server
  const APPS = {
    'Express 5': () => express().set('env', 'development').use(boom),
    'Express 4': () => express4().set('env', 'development').use(boom),
    Connect: () => connect().use(boom),
    'Express 5, handled': () => handled(express),
    'Express 4, handled': () => handled(express4),
    'Connect, handled': () => handled(connect),
    'Express, called later by another listener': () => {
      const app = handled(express)
      return (req, res) => setImmediate(app, req, res)
    },
    Koa: () => new Koa().use(boom).callback(),
    Hono: () => getRequestListener(new Hono().get('/', boom).fetch, { overrideGlobalObjects: false }),
    Fastify: () => fastify({}),
    'Fastify with a logger': () => fastify({ logger: { level: 'error', stream: { write() {} } } }),
  }

  test.for(Object.keys(APPS))('%s', async (name) => {
    bridgeEveryServer()
    const batches = batchesOf(await request((await listen(await APPS[name]())).url))
    expect(valuesOf(batches).map((values) => String(values.at(-1)))).toEqual(['TypeError: boom'])
    expect(batches[0].entries[0].s).toMatch(/^test\/register\.test\.ts:/)
  })
})

test("Express's res.locals is as ever", async () => {
  bridgeEveryServer()
  const app = express().use((_req, res) => res.json(Object.getOwnPropertyDescriptor(res, 'locals')))
  const { text } = await request((await listen(app)).url)
  expect(JSON.parse(text)).toEqual({ value: {}, configurable: true, enumerable: true, writable: true })
})

test('a console that another tool wraps later still links to the caller', async () => {
  bridgeEveryServer()
  const { url } = await listen(greet)
  const siteOfGreeting = async () => batchesOf(await request(url))[0].entries[0].s
  const site = await siteOfGreeting()
  const { log } = console
  console.log = (...values) => log(...values)
  const wrapped = await siteOfGreeting()
  console.log = log
  expect(wrapped).toBe(site)
})

describe("the app's own bridge wins", () => {
  function logSecret(_req, res) {
    consoleLog({ ssn: '123' })
    res.end()
  }
  const MASKED = [[{ ssn: '[redacted]' }]]

  test('its redact applies, and nothing comes twice', async () => {
    bridgeEveryServer()
    const { url } = await listen(express().use(bridge({ redact: ['ssn'] }), logSecret))
    expect(await loggedBy(url)).toEqual(MASKED)
  })

  test('also when it is made during a request', async () => {
    bridgeEveryServer()
    const { url } = await listen((req, res) =>
      bridge({ redact: ['ssn'] })(req, res, () => logSecret(req, res)),
    )
    expect(await loggedBy(url)).toEqual(MASKED)
  })

  test.for(['before', 'after'])('enabled: false, made %s the first request', async (when) => {
    bridgeEveryServer()
    const { url } = await listen(greet)
    if (when === 'after') expect(await loggedBy(url)).toEqual([['hello']])
    bridge({ enabled: false })
    expect(batchesOf(await request(url))).toBeUndefined()
    expect((await request(`${url}/__console/client.js`)).text).toBe('ok')
  })
})

describe('off', () => {
  const isHooked = () => Object.hasOwn(net.Server.prototype, 'emit') || state.storage !== undefined

  test.for([
    ['NODE_ENV', 'production'],
    ['CONSOLE_BRIDGE', '0'],
  ])('%s=%s installs nothing', ([name, value]) => {
    vi.stubEnv(name, value).stubEnv('CONSOLE_BRIDGE_PASSWORD', 'correct horse')
    bridgeEveryServer()
    expect(isHooked()).toBe(false)
  })

  test('production that is set after loading counts, as `next start` sets it', async () => {
    bridgeEveryServer()
    vi.stubEnv('NODE_ENV', 'production')
    expect(envelopeOf(await request((await listen(greet)).url))).toBeUndefined()
    expect(isHooked()).toBe(false)
  })
})

test.for([
  ['serves nothing', 'console.log(console.log.toString(), process.listenerCount("exit"))'],
  [
    'closes its server',
    `const http = require('http'), server = http.createServer((req, res) => res.end()).listen(0, '127.0.0.1', () =>
      http.get({ host: '127.0.0.1', port: server.address().port, agent: false }, (res) => server.close() && res.resume()))`,
  ],
])('a process that %s ends as it would without us', async ([, code]) => {
  const outputWith = (...flags) =>
    promisify(execFile)(process.execPath, ['--import', 'tsx', ...flags, '-e', code], {
      cwd: ROOT,
      env: USER_ENV,
    })
  expect(await outputWith('--import', './middleware/frameworks/register/index.ts')).toEqual(
    await outputWith(),
  )
})
