// The clients on a developer's own machine, and the switches that turn them away.
import { once } from 'node:events'
import net from 'node:net'
import express from 'express'
import { afterEach, expect, test, vi } from 'vitest'
import { consoleLog } from '../middleware/index.js'
import { chromeLogger, clockwork } from '../plugins/compat/index.js'
import { shell } from '../plugins/shell/index.js'
import { bridge, envelopeOf, FETCH, listen, request } from './support/http.js'
import { loggerInto } from './support/notices.js'
import { watch } from './support/watch.js'

afterEach(() => vi.unstubAllEnvs())

function handler(_req, res) {
  consoleLog('secret plans')
  res.sendDate = false
  res.send('<p>app</p>')
}

async function start(options = {}) {
  const lines = []
  const logger = loggerInto(lines)
  const { url } = await listen(express().use(bridge({ logger, ...options }), handler))
  return { url, lines, isServed: async (headers) => Boolean(envelopeOf(await request(url, { headers }))) }
}

/** Sends what curl sends, which Node's client cannot, and returns the response's bytes. */
async function asCurl(url, path, more = '') {
  const { host, port } = new URL(url)
  const socket = net.connect(port, '127.0.0.1')
  socket.write(
    `GET ${path} HTTP/1.1\r\nHost: ${host}\r\nUser-Agent: curl/8.5.0\r\nAccept: */*\r\n${more}\r\n`,
  )
  const [bytes] = await once(socket, 'data')
  socket.destroy()
  return String(bytes)
}

test("curl gets the app's own responses, and its entries reach the terminal and a later watcher", async () => {
  const info = vi.fn()
  const logger = { ...loggerInto([]), info }
  const { url } = await start({ logger, terminal: 'auto', plugins: [chromeLogger(), clockwork()] })
  const bare = await listen(express().use(handler))
  for (const path of ['/cart', '/__console/', '/__console/stream', '/__console/__clockwork/latest']) {
    expect(await asCurl(url, path)).toBe(await asCurl(bare.url, path))
  }
  expect(info).toHaveBeenCalledWith(expect.objectContaining({ request: 'GET /cart' }), 'secret plans')
  const watcher = await watch(url)
  await watcher.answered('/cart')
  expect(watcher.said('/cart')).toEqual(['secret plans'])
})

test('curl with a Connection header is trusted, and so is fetch', async () => {
  const { url } = await start({ plugins: [chromeLogger()] })
  expect(await asCurl(url, '/', 'Connection: keep-alive\r\n')).toContain('X-ChromeLogger-Data')
  expect((await fetch(url)).headers.has('x-chromelogger-data')).toBe(true)
})

test("in production, curl's entries are not kept", async () => {
  vi.stubEnv('NODE_ENV', 'production')
  const { url } = await start({ enabled: true, allow: '127.0.0.1' })
  await asCurl(url, '/cart')
  await request(`${url}/later`)
  const watcher = await watch(url)
  await watcher.answered('/later')
  expect(watcher.batches('/cart')).toEqual([])
})

test('a forwarded port keeps the trust, though Host names another', async () => {
  expect(await (await start()).isServed({ ...FETCH, host: 'localhost:1', connection: 'keep-alive' })).toBe(
    true,
  )
})

test.each([
  ['the option', { trustLoopback: false }, undefined],
  ['the variable, over the option', { trustLoopback: true }, '0'],
])('trustLoopback: %s leaves only a sign-in', async (_name, options, variable) => {
  vi.stubEnv('CONSOLE_BRIDGE_TRUST_LOOPBACK', variable)
  const { url, lines, isServed } = await start({ password: 'sesame', ...options })
  expect([await isServed(FETCH), lines]).toEqual([false, [expect.stringContaining('"trustLoopback"')]])
  const { headers } = await request(`${url}/__console/login`, { method: 'POST', body: 'password=sesame' })
  expect(await isServed({ ...FETCH, cookie: headers['set-cookie'][0].split(';')[0] })).toBe(true)
})

const rows = (name, isOn, isTold, values) => values.map((value) => [name, value, isOn, isTold])

test.each([
  ...rows('CONSOLE_BRIDGE', false, false, ['0', '0 ', 'false', 'FALSE', 'off', 'No', '"0"', 'disabled']),
  ...rows('CONSOLE_BRIDGE', false, true, ['flase', '2']),
  ...rows('CONSOLE_BRIDGE', true, false, ['', '1', 'true', 'On', 'yes ']),
  ...rows('NODE_ENV', false, false, ['production ', 'Production', 'prod', 'PROD', "'production'"]),
  ...rows('NODE_ENV', false, true, ['production-eu', 'preprod', 'live']),
  ...rows('NODE_ENV', true, false, ['', 'development', 'test', 'local', 'delivery']),
])('%s=%j: on is %s, with a notice %s', async (name, value, isOn, isTold) => {
  vi.stubEnv(name, value)
  const { lines, isServed } = await start()
  expect([await isServed(FETCH), lines]).toEqual([isOn, isTold ? [expect.stringContaining(name)] : []])
})

test.each(['production ', 'Production', 'prod'])('the shell refuses NODE_ENV=%j', (value) => {
  vi.stubEnv('NODE_ENV', value)
  expect(() => bridge({ password: 'sesame', plugins: [shell()] })).toThrow('cannot be used in production')
})
