// Visitors are played by setting headers, and by other addresses in 127.0.0.0/8.
import net from 'node:net'
import express from 'express'
import { afterEach, describe, expect, test, vi } from 'vitest'
import { consoleBridge, consoleLog } from '../middleware/index.js'
import { bridge, envelopeOf, FETCH, listen, NAVIGATE, request } from './support/http.js'
import { openTab } from './support/socket.js'

afterEach(() => vi.unstubAllEnvs())

const ROUTES = ['client.js', 'poll', 'socket', 'source/test/access.test.ts', 'page.css']

function handler(_req, res) {
  consoleLog('secret plans')
  res.sendDate = false
  res.send('<p>app</p>')
}

async function start(options = {}) {
  const notices = []
  const write = (_fields, message) => notices.push(message)
  const logger = { debug: write, info: write, warn: write, error: write }
  const { url } = await listen(express().use(bridge({ logger, ...options }), handler))
  const isServed = async (headers) =>
    Boolean(envelopeOf(await request(url, { headers: { ...FETCH, ...headers } })))
  return { url, notices, isServed }
}

const STRANGERS = {
  'a foreign host': [{ host: 'shop.example' }, 'hosts'],
  'localhost as a subdomain': [{ host: 'localhost.shop.example' }, 'hosts'],
  'an address as a subdomain': [{ host: '127.0.0.1.shop.example' }, 'hosts'],
  'a name that ends in localhost': [{ host: 'notlocalhost' }, 'hosts'],
  'localhost as a user name': [{ host: 'localhost@shop.example' }, 'hosts'],
  'X-Forwarded-Host': [{ 'x-forwarded-host': 'shop.example' }, 'hosts'],
  'a second X-Forwarded-Host': [{ 'x-forwarded-host': 'localhost, shop.example' }, 'hosts'],
  'a host in Forwarded': [{ forwarded: 'for=127.0.0.1;host="shop.example"' }, 'hosts'],
  'X-Original-Forwarded-For': [{ 'x-original-forwarded-for': '203.0.113.9' }, 'password'],
  'X-Forwarded-For': [{ 'x-forwarded-for': '203.0.113.9' }, 'password'],
  'a forged first hop': [{ 'x-forwarded-for': '127.0.0.1, 203.0.113.9' }, 'password'],
  'X-Real-IP': [{ 'x-real-ip': '2001:db8::1' }, 'password'],
  Forwarded: [{ forwarded: 'for="[2001:db8::1]:4711";proto=https' }, 'password'],
  'Forwarded with no visitor': [{ forwarded: 'proto=https' }, 'password'],
  'CF-Connecting-IP': [{ 'cf-connecting-ip': '203.0.113.9' }, 'password'],
}

test.each(Object.entries(STRANGERS))("%s gets the app's own responses", async (_name, [extra, option]) => {
  const { url, notices } = await start()
  const bare = await listen(express().use(handler))
  await request(url)
  for (const kind of [FETCH, NAVIGATE]) {
    for (const path of ['/', ...[...ROUTES, 'login'].map((route) => `/__console/${route}`)]) {
      const headers = { ...kind, ...extra }
      expect(await request(url + path, { headers })).toEqual(await request(bare.url + path, { headers }))
    }
  }
  await expect(openTab(url, { headers: extra })).rejects.toThrow('200')
  expect(notices).toEqual([expect.stringContaining(`"${option}"`)])
})

test.each(['localhost:1', 'LOCALHOST.', 'shop.localhost', '127.0.0.2', '[::1]:3000'])(
  'the host %s is local',
  async (host) => {
    expect(await (await start()).isServed({ host, 'x-forwarded-for': '::1, 127.0.0.1' })).toBe(true)
  },
)

test('two local proxies may each name a loopback host', async () => {
  const { isServed } = await start()
  expect(await isServed({ 'x-forwarded-host': 'localhost:5173, localhost:8080' })).toBe(true)
})

test.each([
  ['from this machine', {}, '', false],
  ['from this machine, naming a local visitor', {}, 'X-Real-IP: 127.0.0.1\r\n', false],
  ['from a listed peer', { allow: '127.0.0.1' }, '', false],
  [
    'from a listed peer, naming a listed visitor',
    { allow: ['127.0.0.1', '203.0.113.9'] },
    'X-Real-IP: 203.0.113.9\r\n',
    true,
  ],
])('HTTP/1.0 is taken for a proxy: %s', async (_name, options, header, isTrusted) => {
  const { url, notices } = await start(options)
  const socket = net.connect(new URL(url).port, '127.0.0.1')
  socket.write(`GET / HTTP/1.0\r\nHost: localhost\r\nSec-Fetch-Dest: empty\r\n${header}\r\n`)
  const response = String(Buffer.concat(await socket.toArray()))
  expect([response.endsWith('<p>app</p>'), response.includes('Server-Timing')]).toEqual([true, isTrusted])
  expect(notices).toEqual(isTrusted ? [] : [expect.stringContaining('HTTP/1.0')])
})

const CROSS_SITE = { ...FETCH, 'sec-fetch-site': 'cross-site', 'sec-fetch-mode': 'cors' }
/** Plain HTTP away from localhost has no `Sec-Fetch-*` headers. */
const PLAIN = { 'user-agent': FETCH['user-agent'] }
const AS_PAGE = { accept: 'text/html', 'upgrade-insecure-requests': '1' }

test.each([
  ['the marks of a page load', { ...CROSS_SITE, ...AS_PAGE }],
  ['the marks of a page load, on plain HTTP', { ...PLAIN, ...AS_PAGE }],
  ['its own host as the forwarded one', { ...CROSS_SITE, 'x-forwarded-host': '203.0.113.9' }],
  ['its own host as the forwarded one, on plain HTTP', { ...PLAIN, 'x-forwarded-host': '203.0.113.9' }],
])("another site's fetch gains nothing by sending %s", async (_name, extra) => {
  const { url } = await start({ allow: '127.0.0.1' })
  const bare = await listen(express().use(handler))
  const headers = { ...extra, origin: 'http://203.0.113.9' }
  expect(await request(url, { headers })).toEqual(await request(bare.url, { headers }))
})

test.each([
  [
    'from another site',
    () => ({ ...NAVIGATE, 'sec-fetch-site': 'cross-site', origin: 'https://pay.example' }),
  ],
  ['from its own page, on plain HTTP', (origin) => ({ ...PLAIN, origin })],
])('a form posted %s gets its logs', async (_name, headersFor) => {
  const { url } = await start()
  const { text } = await request(url, { method: 'POST', headers: { ...headersFor(url), ...AS_PAGE } })
  expect(text).toContain('secret plans')
})

test('an untrusted request is not collected at all', async () => {
  const { url, isServed } = await start()
  await isServed({ host: 'shop.example', referer: `${url}/` })
  await request(`${url}/__console/client.js`)
  const tab = await openTab(url)
  expect(tab.batches()).toEqual([])
  expect((await request(`${url}/__console/source/test/access.test.ts`)).status).toBe(404)
})

describe.each([
  'https://shop.example',
  'null',
  'http://localhost.shop.example',
  'http://127.0.0.1.shop.example:3000',
  'http://localhost@shop.example',
  'file://localhost',
])('the origin %s', (origin) => {
  test('is refused on the socket and on each route', async () => {
    const { url, isServed } = await start({ password: 'open sesame' })
    await request(url)
    await expect(openTab(url, { headers: { origin } })).rejects.toThrow('403')
    for (const route of [...ROUTES, 'login', 'logout']) {
      for (const method of ['GET', 'POST']) {
        const { status, headers } = await request(`${url}/__console/${route}`, {
          method,
          headers: { origin },
        })
        expect([route, status, headers['access-control-allow-origin']]).toEqual([route, 403, undefined])
      }
    }
    expect(await isServed({ origin, 'sec-fetch-site': 'cross-site' })).toBe(false)
  })
})

test("another site's script tag, with no referrer, is refused", async () => {
  const headers = { ...FETCH, 'sec-fetch-dest': 'script', 'sec-fetch-site': 'cross-site' }
  expect((await request(`${(await start()).url}/__console/client.js`, { headers })).status).toBe(403)
})

test('hosts and origins admit what they name, and no look-alike', async () => {
  const { isServed } = await start({
    hosts: ['shop.test', '*.dev.test'],
    origins: ['https://front.test:5173'],
  })
  const hosts = ['shop.test:3000', 'a.dev.test', 'myshop.test', 'adev.test']
  expect(await Promise.all(hosts.map((host) => isServed({ host })))).toEqual([true, true, false, false])
  const origins = ['https://front.test:5173', 'https://front.test', 'http://front.test:5173']
  const served = origins.map((origin) => isServed({ origin, 'sec-fetch-site': 'cross-site' }))
  expect(await Promise.all(served)).toEqual([true, false, false])
})

test.each([
  [() => true, true],
  [() => 'yes', false],
  [async () => true, false],
  [() => JSON.parse('{'), false],
])('allow: %s admits a forwarded visitor: %s', async (allow, expected) => {
  expect(await (await start({ allow })).isServed({ 'x-forwarded-for': '203.0.113.9' })).toBe(expected)
})

describe('in production', () => {
  test('it is off, and switching it on needs password or allow', async () => {
    vi.stubEnv('NODE_ENV', 'production')
    expect(await (await start()).isServed()).toBe(false)
    expect(() => consoleBridge({ enabled: true })).toThrow(/"password" or "allow"/)
  })

  test('a local request is not trusted, and the terminal is not told', async () => {
    vi.stubEnv('NODE_ENV', 'production')
    const { isServed, notices } = await start({ enabled: true, password: 'open sesame' })
    expect([await isServed(), notices]).toEqual([false, []])
  })

  test('allow admits its range, and through a proxy only listed visitors', async () => {
    vi.stubEnv('NODE_ENV', 'production')
    const { url } = await start({ enabled: true, allow: ['127.0.1.0/24', '203.0.113.9'] })
    const from = async (localAddress, extra) =>
      Boolean(envelopeOf(await request(url, { localAddress, headers: { ...FETCH, ...extra } })))
    expect([
      await from('127.0.1.7'),
      await from('127.0.2.7'),
      await from('127.0.1.7', { 'x-forwarded-for': '203.0.113.9' }),
      await from('127.0.1.7', { 'x-forwarded-for': '203.0.113.10' }),
      await from('127.0.2.7', { 'x-forwarded-for': '203.0.113.9' }),
      await from('127.0.1.7', { host: 'shop.example' }),
    ]).toEqual([true, false, true, false, false, false])
  })
})

test('CONSOLE_BRIDGE=0 wins over enabled', async () => {
  vi.stubEnv('CONSOLE_BRIDGE', '0')
  expect(await (await start({ enabled: true })).isServed()).toBe(false)
})

test('ids are random UUIDs, and a guessed one brings nothing', async () => {
  const { url } = await start()
  const [[id]] = envelopeOf(await request(url)).ids
  expect(id).toMatch(/^[\da-f]{8}-[\da-f]{4}-4[\da-f]{3}-[89ab][\da-f]{3}-[\da-f]{12}$/)
  const tab = await openTab(url)
  await tab.claim([id.slice(0, -1), 0], [`${id.slice(0, -1)}x`, 0])
  await tab.claim()
  expect(tab.batches()).toEqual([])
})
