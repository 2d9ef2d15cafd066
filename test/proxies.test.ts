// Which real proxies are told from a local client. No test leaves loopback, so behind a proxy that
// names its visitors, 127.0.0.2 is a stranger only to a bridge that trusts just listed addresses.
import http from 'node:http'
import express from 'express'
import { createServer } from 'vite'
import { afterEach, describe, expect, onTestFinished, test, vi } from 'vitest'
import { consoleLog } from '../middleware/index.js'
import { bridge, envelopeOf, FETCH, listen, NAVIGATE, request } from './support/http.js'
import { startNginx } from './support/nginx.js'
import { loggerInto } from './support/notices.js'
import { needProgram } from './support/programs.js'
import { startProxy } from './support/proxies.js'
import { nginxRecipe } from './support/recipes.js'
import { openTab } from './support/socket.js'

afterEach(() => vi.unstubAllEnvs())

const PAGE = '<p>app</p>'
const password = 'open sesame'

async function start(options = {}) {
  const notices = []
  const app = express().use(bridge({ logger: loggerInto(notices), ...options }), (_req, res) => {
    consoleLog('secret plans')
    res.send(PAGE)
  })
  const { url, server } = await listen(app)
  // The developer has been here, so the bridge listens for sockets.
  await request(url)
  return { notices, port: server.address().port }
}

async function running(starting) {
  const { url, stop } = await starting
  onTestFinished(stop)
  // Traefik listens before it has read its routes.
  await expect.poll(async () => (await request(url, { headers: {} })).text, { timeout: 10_000 }).toBe(PAGE)
  return url
}

const getsLogs = async (url, headers = {}, options = {}) =>
  Boolean(envelopeOf(await request(url, { headers: { ...FETCH, ...headers }, ...options })))

/** What a local client or a local proxy would send, from a visitor. */
const CLAIMS = [
  {},
  { connection: 'keep-alive' },
  { connection: 'close' },
  { host: 'localhost', connection: 'keep-alive' },
  { 'X-Forwarded-For': '127.0.0.1' },
  { 'X-Real-IP': '127.0.0.1', Host: 'localhost:1' },
  { Forwarded: 'for=127.0.0.1' },
]

async function expectStranger(url, options = {}) {
  for (const claim of CLAIMS) {
    for (const kind of [FETCH, NAVIGATE, { 'user-agent': 'curl/8' }]) {
      for (const path of ['/', '/__console/client.js', '/__console/watch.js']) {
        const response = await request(url + path, { headers: { ...kind, ...claim }, ...options })
        expect([claim, response.text.slice(0, 40), envelopeOf(response)]).toEqual([claim, PAGE, undefined])
      }
    }
  }
  await expect(openTab(url, options).then(() => 'open')).rejects.toThrow('Unexpected server response')
}

const MODES = [
  ['by default', 'development', {}],
  ['with a password', 'development', { password }],
  ['in production, with loopback allowed', 'production', { enabled: true, allow: ['127.0.0.1'] }],
]

describe.each(['nginx', 'newest nginx'])('%s', (name) => {
  const program = needProgram(name)
  const behind = (server) => running(startNginx({ server, program }))
  const pass = (port, more = '') => `location / { proxy_pass http://127.0.0.1:${port}; ${more} }`
  const upgrades = (word) =>
    `proxy_http_version 1.1; proxy_set_header Upgrade $http_upgrade; proxy_set_header Connection "${word}";`

  test.skipIf(!program).each(MODES)(
    'a bare proxy_pass brings strangers, %s',
    async (_name, mode, options) => {
      vi.stubEnv('NODE_ENV', mode)
      await expectStranger(await behind(pass((await start(options)).port)))
    },
  )

  test.skipIf(!program).each(['proxy_http_version 1.1;', upgrades('upgrade'), upgrades('Upgrade')])(
    'so does one with %s',
    async (more) => {
      const { port, notices } = await start()
      await expectStranger(await behind(pass(port, more)))
      expect(notices).toEqual([expect.stringContaining('proxy that hides its visitors')])
    },
  )

  test.skipIf(!program)('a sign-in gets through a bare proxy_pass', async () => {
    const url = await behind(pass((await start({ password })).port))
    const { headers } = await request(`${url}/__console/login`, {
      method: 'POST',
      body: `password=${password}`,
    })
    expect(await getsLogs(url, { cookie: headers['set-cookie'][0].split(';')[0] })).toBe(true)
  })

  test.skipIf(!program)('a local visitor whom it names is trusted', async () => {
    const { port } = await start()
    const naming = 'proxy_http_version 1.1; proxy_set_header X-Forwarded-For $remote_addr;'
    expect(await getsLogs(await behind(pass(port, naming)))).toBe(true)
    const url = await behind(nginxRecipe('nginx', port))
    expect(await getsLogs(url)).toBe(true)
    await openTab(url)
  })

  test.skipIf(!program)('one that passes for a browser is stopped by trustLoopback: false', async () => {
    const posing = 'proxy_http_version 1.1; proxy_set_header Connection keep-alive;'
    expect(await getsLogs(await behind(pass((await start()).port, posing)))).toBe(true)
    await expectStranger(await behind(pass((await start({ trustLoopback: false })).port, posing)))
  })
})

test.each([{}, { changeOrigin: true }, { xfwd: true }])(
  "Vite's proxy keeps its trust, with %o",
  async (more) => {
    const rule = { target: `http://127.0.0.1:${(await start()).port}`, ws: true, ...more }
    const front = http.createServer()
    const vite = await createServer({
      configFile: false,
      logLevel: 'silent',
      optimizeDeps: { noDiscovery: true },
      server: { middlewareMode: { server: front }, proxy: { '/': rule }, watch: null, ws: false },
    })
    onTestFinished(() => vite.close())
    const { url } = await listen(front.on('request', vite.middlewares))
    expect(await getsLogs(url, { connection: 'keep-alive' })).toBe(true)
    await openTab(url)
  },
)

describe('haproxy', () => {
  const program = needProgram('haproxy')
  test.skipIf(!program).each(MODES)('brings strangers, %s', async (_name, mode, options) => {
    vi.stubEnv('NODE_ENV', mode)
    await expectStranger(await running(startProxy('haproxy', program, (await start(options)).port)))
  })
})

describe.each(['apache2', 'caddy', 'traefik'])('%s', (kind) => {
  const program = needProgram(kind)
  const behind = async (options) => running(startProxy(kind, program, (await start(options)).port))

  test.skipIf(!program)('names a local visitor, who is trusted', async () => {
    expect(await getsLogs(await behind())).toBe(true)
  })

  test.skipIf(!program)('names a stranger, whatever the stranger claims', async () => {
    const url = await behind({ trustLoopback: false, allow: ['127.0.0.1'] })
    expect(await getsLogs(url)).toBe(true)
    await expectStranger(url, { localAddress: '127.0.0.2' })
  })
})
