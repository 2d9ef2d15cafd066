import { randomUUID } from 'node:crypto'
import { once } from 'node:events'
import http from 'node:http'
import { gunzipSync } from 'node:zlib'
import { afterAll, beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest'
import WebSocket from 'ws'
import { envelopeOf, FETCH, NAVIGATE, request, valuesOf } from '../../support/http.js'
import { nginx, startNginx } from '../../support/nginx.js'
import { openTab } from '../../support/socket.js'
import { appFile, RUNTIMES, startOn } from './runtimes.js'

const ALIVE = { connection: 'keep-alive' }
const AS_FETCH = { ...FETCH, ...ALIVE }
const AS_PAGE = { ...NAVIGATE, ...ALIVE }
const SCRIPT = 'console-bridge.js'

const eventually = (check) => vi.waitFor(check, { timeout: 15_000 })

describe.each(RUNTIMES)('on %s', (runtime) => {
  let app
  let off
  beforeAll(async () => {
    const start = (env) => startOn(runtime, [appFile('edges')], env)
    ;[app, off] = await Promise.all([start({}), start({ CONSOLE_BRIDGE: '0' })])
  }, 120_000)
  afterAll(() => Promise.all([app?.stop(), off?.stop()]))

  const get = (path, headers = AS_FETCH) => request(app.url + path, { headers })
  const poll = (id, url = app.url, headers = AS_FETCH) =>
    request(`${url}/__console/poll?tab=${id}`, { method: 'POST', body: '[]', headers })

  async function polledTab() {
    const id = randomUUID()
    await poll(id)
    return openTab(app.url, { id })
  }

  async function open(path, headers) {
    const [res] = await once(http.get(app.url + path, { agent: false, headers }), 'response')
    onTestFinished(() => res.destroy())
    return res
  }

  test.each([
    ...['text', 'copied', 'bytes', 'json', 'immutable', 'shared', 'cookies', 'file'].map((name) => [
      name,
      {},
    ]),
    ...['missing', 'error', 'nothing', 'throw'].map((name) => [name, {}]),
    ['text', { headers: AS_PAGE }],
    ['missing', { headers: AS_PAGE }],
    ['json', { method: 'HEAD' }],
    ['file', { headers: { ...AS_FETCH, range: 'bytes=1-4' } }],
  ])('/%s is answered as without the bridge (%#)', async (name, options) => {
    const [on, bare] = await Promise.all(
      [app, off].map(async ({ url }) => {
        const { status, headers, text } = await request(`${url}/${name}`, { headers: AS_FETCH, ...options })
        const { date: _, 'server-timing': _timing, 'cache-control': _control, ...own } = headers
        return { status, own, text }
      }),
    )
    expect(on).toEqual(bare)
  })

  test('a response that the app gives to everybody keeps nothing of ours', async () => {
    expect(valuesOf(envelopeOf(await get('/shared')).batches)).toEqual([['shared']])
    expect(envelopeOf(await get('/shared', { ...AS_FETCH, 'x-real-ip': '203.0.113.9' }))).toBeUndefined()
  })

  test('a compressed page gets the script, and its policy the nonce', async () => {
    const { bytes, headers } = await get('/strict', AS_PAGE)
    const [, nonce] = /<\/h1><script nonce="([\w-]+)"/.exec(String(gunzipSync(bytes)))
    expect(headers['content-security-policy']).toContain(`'nonce-${nonce}'`)
  })

  test('a 304 confirms only a copy that has the script', async () => {
    const { status, text, headers } = await get('/cached', { ...AS_PAGE, 'if-none-match': '"v1"' })
    expect([status, text]).toEqual([200, expect.stringContaining(SCRIPT)])
    const again = await get('/cached', { ...AS_PAGE, 'if-none-match': headers.etag })
    expect([again.status, again.headers.etag]).toEqual([304, headers.etag])
  })

  test.each([
    ['/endless', AS_FETCH],
    ['/endlessPage', AS_PAGE],
  ])('%s waits for its reader, and is cancelled when that leaves', async (path, headers) => {
    const flow = async () => JSON.parse((await get('/flow')).text)
    const res = await open(path, headers)
    await eventually(async () => expect((await flow()).pulls).toBe((await flow()).pulls))
    res.destroy()
    await eventually(async () => expect((await flow()).cancelled).toBe(true))
    // The connection's buffers hold a few megabytes of the 320.
    expect((await flow()).pulls).toBeLessThan(1000)
  })

  test('what a lazy body logs belongs to its request, and arrives by the socket', async () => {
    const tab = await polledTab()
    const response = await get('/lazy')
    const [[id]] = envelopeOf(response).ids
    await tab.claim([id, 0])
    const own = () => valuesOf(tab.batches().filter((batch) => batch.id === id))
    await tab.until(() => own().length === 5)
    expect([response.text, own()]).toEqual(['....', [['lazy'], ...[1, 2, 3, 4].map((n) => ['chunk', n])]])
  })

  test('a logged error keeps its stack', async () => {
    const response = await get('/stack')
    expect(response.text).toMatch(/^Error: kept\n +at .*edges\.ts:\d+/)
    expect(valuesOf(envelopeOf(response).batches)[1][0].message).toBe('kept')
  })

  test("the app's own WebSocket works beside ours", async () => {
    await polledTab()
    const socket = new WebSocket(`${app.url.replace('http', 'ws')}/echo`)
    onTestFinished(() => socket.terminate())
    await once(socket, 'open')
    socket.send('hello')
    expect(String((await once(socket, 'message'))[0])).toBe('hello')
  })

  test('a message over the limit ends the socket', async () => {
    const { socket } = await polledTab()
    socket.send(JSON.stringify([{ type: 'state', url: 'x'.repeat(100_000), idle: 0 }]))
    await once(socket, 'close')
    await eventually(() => expect(app.output()).toContain('limits.messageBytes'))
  })

  test('the watch stream is live', async () => {
    let text = ''
    const res = await open('/__console/stream?past=0', AS_FETCH)
    res.on('data', (chunk) => (text += chunk)).on('error', () => {})
    await get('/cookies')
    await eventually(() => expect(text).toContain('"cookies"'))
  })

  describe.skipIf(!nginx)('behind nginx', () => {
    async function proxyWith(lines) {
      const proxy = await startNginx({ server: `location / { proxy_pass ${app.url}; ${lines} }` })
      onTestFinished(proxy.stop)
      return proxy.url
    }

    test('with its defaults, only a sign-in is trusted', async () => {
      const url = await proxyWith('')
      for (const forged of [{}, { 'x-forwarded-for': '127.0.0.1' }]) {
        const response = await request(`${url}/page`, { headers: { ...AS_PAGE, ...forged } })
        expect([response.text.includes(SCRIPT), envelopeOf(response)]).toEqual([false, undefined])
      }
      const signIn = await request(`${url}/__console/login`, { method: 'POST', body: 'password=open+sesame' })
      const [cookie] = signIn.headers['set-cookie'][0].split(';')
      expect((await request(`${url}/page`, { headers: { ...AS_PAGE, cookie } })).text).toContain(SCRIPT)
    })

    test("an upgrade that it passes on opens no socket, whatever its visitor's tab has polled", async () => {
      const url = await proxyWith(
        'proxy_http_version 1.1; proxy_set_header Upgrade $http_upgrade; proxy_set_header Connection Upgrade;',
      )
      const id = randomUUID()
      await poll(id, url)
      await poll(id, app.url, { ...ALIVE, origin: 'https://other.test' })
      await expect(openTab(url, { id })).rejects.toThrow('404')
      await poll(id)
      expect((await openTab(url, { id })).messages[0].type).toBe('hello')
    })
  })

  test('nothing of ours has gone wrong in the terminal', () => {
    expect(app.output()).not.toMatch(/internal error|legacy/)
  })
})
