import { once } from 'node:events'
import express from 'express'
import { afterEach, expect, test, vi } from 'vitest'
import { consoleLog } from '../middleware/index.js'
import { bridge, envelopeOf, FETCH, listen, request } from './support/http.js'
import { openTab } from './support/socket.js'

afterEach(() => {
  vi.useRealTimers()
  vi.unstubAllEnvs()
})

const PASSWORD = 'öpen & sesame'
const VISITOR = { ...FETCH, host: 'staging.example', 'x-forwarded-for': '203.0.113.9' }

async function start({ before = [], ...options } = {}) {
  const quiet = { debug() {}, info() {}, warn() {}, error() {} }
  const app = express().use(...before, bridge({ password: PASSWORD, logger: quiet, ...options }))
  const { url } = await listen(app.use((_req, res) => consoleLog('hello') ?? res.end()))
  const signIn = (password, { headers, ...rest } = {}) =>
    request(`${url}/__console/login`, {
      method: 'POST',
      body: String(new URLSearchParams({ password })),
      headers: { ...VISITOR, 'content-type': 'application/x-www-form-urlencoded', ...headers },
      ...rest,
    })
  const cookieFor = async (password) => (await signIn(password)).headers['set-cookie'][0].split(';')[0]
  const isServed = async (cookie) =>
    Boolean(envelopeOf(await request(url, { headers: { ...VISITOR, cookie } })))
  return { url, signIn, cookieFor, isServed }
}

test.each([
  ['alone', []],
  ['behind a body parser', [express.urlencoded({ extended: true })]],
])('the right password admits a visitor, %s', async (_name, before) => {
  const { cookieFor, isServed } = await start({ before })
  expect([await isServed('a=b'), await isServed(await cookieFor(PASSWORD))]).toEqual([false, true])
})

test.each([
  { 'x-forwarded-proto': 'https' },
  { 'x-forwarded-proto': 'https, http' },
  { forwarded: 'for=203.0.113.9;proto=https' },
])('the cookie is HttpOnly and expires, and is Secure with %o', async (https) => {
  const { headers } = await (await start()).signIn(PASSWORD, { headers: https })
  expect(headers['set-cookie'][0].split('; ').slice(1).sort()).toEqual([
    'HttpOnly',
    'Max-Age=43200',
    'Path=/',
    'SameSite=Lax',
    'Secure',
  ])
  expect(headers['cache-control']).toBe('no-store')
})

test("a socket opens from the server's own origin as a proxy names it, not from its HTTP twin", async () => {
  const { url, cookieFor, isServed } = await start()
  const cookie = await cookieFor(PASSWORD)
  await isServed(cookie)
  const proxied = {
    cookie,
    host: 'app:3000',
    'x-forwarded-host': 'staging.example',
    'x-forwarded-proto': 'https',
  }
  await openTab(url, { headers: { ...proxied, origin: 'https://staging.example' } })
  await expect(openTab(url, { headers: { ...proxied, origin: 'http://staging.example' } })).rejects.toThrow(
    '403',
  )
})

test('the password can come from the environment', async () => {
  vi.stubEnv('CONSOLE_BRIDGE_PASSWORD', 'from the environment')
  const { cookieFor, isServed } = await start({ password: undefined })
  expect(await isServed(await cookieFor('from the environment'))).toBe(true)
})

test('a cookie holds in every process with that password, and in no other', async () => {
  const cookie = await (await start()).cookieFor(PASSWORD)
  const [same, other] = [await start(), await start({ password: 'another' })]
  expect([await same.isServed(cookie), await other.isServed(cookie)]).toEqual([true, false])
})

test('a forged cookie is refused', async () => {
  const { cookieFor, isServed } = await start()
  const cookie = await cookieFor(PASSWORD)
  const forgeries = [
    cookie.replace(/\d+/, (expires) => Number(expires) + 1),
    cookie.replace(/\.(.)/, (_, first) => (first === 'A' ? '.B' : '.A')),
    cookie.replace(/\..*/, '.'),
    `${cookie}A`,
  ]
  expect(await Promise.all(forgeries.map(isServed))).toEqual([false, false, false, false])
})

test('an expired cookie is refused, and its socket is ended', async () => {
  vi.useFakeTimers({ toFake: ['Date', 'setInterval', 'clearInterval'] })
  const { url, cookieFor, isServed } = await start()
  const cookie = await cookieFor(PASSWORD)
  expect(await isServed(cookie)).toBe(true)
  const { socket } = await openTab(url, { headers: { ...VISITOR, cookie, origin: 'http://staging.example' } })
  vi.setSystemTime(Date.now() + 12 * 3600_000 + 1000)
  vi.advanceTimersByTime(25_000)
  await once(socket, 'close')
  expect(await isServed(cookie)).toBe(false)
})

test('five wrong passwords lock out that peer, even with the right one', async () => {
  const { signIn } = await start()
  const wrong = await Promise.all(Array.from({ length: 8 }, () => signIn('guess')))
  expect(wrong.map(({ status }) => status).sort()).toEqual([403, 403, 403, 403, 403, 429, 429, 429])
  const { status, headers } = await signIn(PASSWORD)
  expect([status, headers['set-cookie'], headers['retry-after'] > 0]).toEqual([429, undefined, true])
  expect((await signIn(PASSWORD, { localAddress: '127.0.0.2' })).status).toBe(303)
})

test('guesses spread over many peers are limited too', async () => {
  const { signIn } = await start()
  for (let peer = 1; peer <= 50; peer++) await signIn('guess', { localAddress: `127.0.1.${peer}` })
  expect((await signIn('guess', { localAddress: '127.0.2.1' })).status).toBe(429)
})

test('an oversized form is refused', async () => {
  expect((await (await start()).signIn('x'.repeat(70_000))).status).toBe(413)
})

test('two apps on one host, with different passwords, share the cookie and both stay signed in', async () => {
  const [one, two] = [await start(), await start({ password: 'another' })]
  const jarOf = ({ headers }) => headers['set-cookie'][0].split(';')[0]
  const served = async (cookie) => [await one.isServed(cookie), await two.isServed(cookie)]
  const first = await one.cookieFor(PASSWORD)
  expect(first).toMatch(/^console-bridge-auth=\d+\.[\w-]{43}$/)
  const both = jarOf(await two.signIn('another', { headers: { cookie: first } }))
  expect(await served(both)).toEqual([true, true])
  expect(jarOf(await one.signIn(PASSWORD, { headers: { cookie: both } }))).toHaveLength(both.length)

  const headers = { ...VISITOR, cookie: both }
  const signedOut = await request(`${one.url}/__console/logout`, { method: 'POST', headers })
  expect(await served(jarOf(signedOut))).toEqual([false, true])
  expect(signedOut.headers['set-cookie'][0]).toMatch(/Max-Age=43\d{3};/)
})

test("a sign-in keeps the app's cookies, on a response with no appendHeader", async () => {
  const before = (_req, res, next) => {
    res.setHeader('Set-Cookie', 'theme=dark').appendHeader = undefined
    next()
  }
  const { headers } = await (await start({ before: [before] })).signIn(PASSWORD)
  expect(headers['set-cookie']).toEqual(['theme=dark', expect.stringContaining('console-bridge-auth=')])
})
