// The recipes of docs/deployment.md, and nginx. Other machines are played by other loopback addresses.
import express from 'express'
import { afterEach, describe, expect, onTestFinished, test, vi } from 'vitest'
import { consoleLog } from '../middleware/index.js'
import { bridge, envelopeOf, FETCH, listen, NAVIGATE, request, valuesOf } from './support/http.js'
import { nginx, startNginx } from './support/nginx.js'
import { nginxRecipe, recipe, recipeOptions } from './support/recipes.js'

afterEach(() => vi.unstubAllEnvs())

const PASSWORD = 'open sesame'

async function start(options, headers = {}) {
  const notices = []
  const write = (_fields, message) => notices.push(message)
  const logger = { debug: write, info: write, warn: write, error: write }
  let served = 0
  const app = express().use(bridge({ logger, ...options }), (_req, res) => {
    consoleLog('secret plans')
    res.set(headers).send(`<p>${++served}</p>`)
  })
  const { url, server } = await listen(app)
  return { url, server, notices, port: server.address().port }
}

function staging(headers) {
  vi.stubEnv('NODE_ENV', 'production')
  return start(recipeOptions('A staging server', { CONSOLE_BRIDGE_PASSWORD: PASSWORD }), headers)
}

async function proxy(server, http) {
  const { url, stop } = await startNginx({ server, http })
  onTestFinished(stop)
  return url
}

async function signIn(url, password = PASSWORD, options = {}) {
  const body = String(new URLSearchParams({ password }))
  const { status, headers } = await request(`${url}/__console/login`, { method: 'POST', body, ...options })
  return { status, cookie: headers['set-cookie']?.[0].split(';')[0] }
}

const logsOf = (response) =>
  response.text.includes('secret plans') || valuesOf(envelopeOf(response)?.batches).length > 0
const getsLogs = async (url, headers, options) =>
  logsOf(await request(url, { headers: { ...FETCH, ...headers }, ...options }))

test.each([
  ['172.17.0.1', 'localhost:3000', true],
  ['::ffff:172.17.0.1', 'localhost:3000', true],
  ['172.17.0.3', 'localhost:3000', false],
  ['172.17.0.1', 'shop.example', false],
])('the Docker recipe: a request from %s for %s gets logs: %s', async (peer, host, expected) => {
  const { url, server, notices } = await start(recipeOptions('Docker', { HOST_ROOT: '/home/shop' }))
  server.prependListener('connection', (socket) =>
    Object.defineProperty(socket, 'remoteAddress', { value: peer }),
  )
  expect(await getsLogs(url, { host })).toBe(expected)
  if (peer === '172.17.0.3') expect(notices).toEqual([expect.stringMatching(/172\.17\.0\.3.*"allow"/)])
})

test('the staging recipe trusts only a sign-in, and is off without its variable', async () => {
  const { url } = await staging()
  const { cookie } = await signIn(url)
  const off = await start(recipeOptions('A staging server'))
  expect([await getsLogs(url), await getsLogs(url, { cookie }), await getsLogs(off.url, { cookie })]).toEqual(
    [false, true, false],
  )
})

test('signing out does not revoke a copy of the cookie', async () => {
  const { url } = await staging()
  const { cookie } = await signIn(url)
  const { status } = await request(`${url}/__console/logout`, {
    method: 'POST',
    headers: { ...FETCH, cookie },
  })
  expect([status, await getsLogs(url, { cookie })]).toEqual([303, true])
})

describe.skipIf(!nginx)('behind nginx', () => {
  const bare = (port, more = '') => `location / { proxy_pass http://127.0.0.1:${port}; ${more} }`

  test('a configuration that nginx rejects is reported in its words', async () => {
    await expect(startNginx({ server: 'nonsense;' })).rejects.toThrow('unknown directive "nonsense"')
  })

  test.each([{}, { allow: '127.0.0.1' }])(
    'a bare proxy_pass is not trusted until a sign-in, with %o',
    async (options) => {
      const { port, notices } = await start({ password: PASSWORD, ...options })
      const url = await proxy(bare(port))
      for (const headers of [FETCH, NAVIGATE]) {
        const response = await request(url, { headers })
        expect([response.text, envelopeOf(response)]).toEqual([
          expect.stringMatching(/^<p>\d<\/p>$/),
          undefined,
        ])
      }
      expect(notices).toEqual([expect.stringContaining('hides its visitors')])
      expect(await getsLogs(url, { cookie: (await signIn(url)).cookie })).toBe(true)
    },
  )

  test('all visitors share one rate limit', async () => {
    const url = await proxy(nginxRecipe('nginx', (await staging()).port))
    for (let tries = 0; tries < 5; tries++) await signIn(url, 'guess', { localAddress: '127.0.0.2' })
    expect((await signIn(url, PASSWORD, { localAddress: '127.0.0.3' })).status).toBe(429)
  })

  async function caching(headers, more = '') {
    const location = nginxRecipe('nginx', (await staging(headers)).port)
    const url = await proxy(
      location.replace(/}\s*$/, () => `proxy_cache pages; proxy_cache_valid any 1h; ${more} }`),
      'proxy_cache_path cache keys_zone=pages:1m;',
    )
    return { url, cookie: `${(await signIn(url)).cookie}; console-bridge-id=known-browser` }
  }

  describe.each([
    ['a page', NAVIGATE],
    ['a fetch', FETCH],
  ])('proxy_cache and %s', (_kind, headers) => {
    test.each([
      {},
      { 'Cache-Control': 'public, max-age=600' },
      { 'Cache-Control': 's-maxage=600' },
      { 'X-Accel-Expires': '600' },
      { Expires: 'Fri, 01 Jan 2100 00:00:00 GMT' },
    ])('logs are not kept when the app sends %o', async (appHeaders) => {
      const { url, cookie } = await caching(appHeaders)
      expect(await getsLogs(url, { ...headers, cookie })).toBe(true)
      // The third request shows that the cache is at work.
      for (const response of [await request(url, { headers }), await request(url, { headers })]) {
        expect([response.text, envelopeOf(response)]).toEqual(['<p>2</p>', undefined])
      }
    })

    test('the bypass recipe holds where Cache-Control is ignored', async () => {
      const { url, cookie } = await caching(
        {},
        `proxy_ignore_headers Cache-Control; ${recipe('With a cache', 'nginx')}`,
      )
      const seen = []
      for (const who of [{ cookie }, {}, { cookie }, {}]) {
        const response = await request(url, { headers: { ...headers, ...who } })
        seen.push([response.text.slice(0, 8), logsOf(response)])
      }
      expect(seen).toEqual([
        ['<p>1</p>', true],
        ['<p>2</p>', false],
        ['<p>3</p>', true],
        ['<p>2</p>', false],
      ])
    })
  })

  test.each(['client.js', 'source/test/nginx.test.ts'])(
    'proxy_cache does not keep our route %s',
    async (route) => {
      const { url, cookie } = await caching()
      await getsLogs(url, { cookie })
      const ours = await request(`${url}/__console/${route}`, { headers: { ...FETCH, cookie } })
      expect([ours.status, ours.text.length > 1000]).toEqual([200, true])
      expect((await request(`${url}/__console/${route}`)).text).toBe('<p>2</p>')
    },
  )
})
