// The last release of each library before the lowest that works.
import { getRequestListener } from '@hono/node-server'
import express from 'express'
import Fastify from 'fastify'
import { Hono } from 'hono'
import Koa from 'koa'
import redis from 'redis'
import { createServer } from 'vite'
import { afterEach, beforeEach, expect, onTestFinished, test, vi } from 'vitest'
import { consoleBridge as forFastify } from '../../../middleware/frameworks/fastify.js'
import { consoleBridge as forHono } from '../../../middleware/frameworks/hono/index.js'
import { consoleBridge as forKoa } from '../../../middleware/frameworks/koa/index.js'
import { consoleBridge as forVite } from '../../../middleware/frameworks/vite/index.js'
import { consoleLog } from '../../../middleware/index.js'
import { state } from '../../../server/scope/state.js'
import { redisStore } from '../../../server/store/redis/index.js'
import { bridge, envelopeOf, listen, request, valuesOf } from '../../support/http.js'
import { loggerInto } from '../../support/notices.js'
import { redisServer, startRedis } from '../../support/redis.js'

let notices
let logger
beforeEach(() => {
  notices = []
  logger = loggerInto(notices)
  vi.spyOn(process, 'cwd').mockReturnValue(import.meta.dirname)
})
afterEach(() => vi.restoreAllMocks())

async function startVite(options) {
  const { server } = await listen(() => {})
  const vite = await createServer({
    configFile: false,
    plugins: [forVite(options)],
    optimizeDeps: { disabled: true },
    server: { middlewareMode: true, hmr: { server }, watch: { ignored: ['**'] } },
  })
  onTestFinished(() => vite.close())
  return vite
}

test.each([
  ['fastify 2.15.3 is too old: 3.0.0', (options) => Fastify().register(forFastify, options).ready()],
  ['koa 1.7.1 is too old: 2.0.0', async (options) => new Koa() && forKoa(options)],
  ['vite 4.5.14 is too old: 5.0.0', startVite],
])('%s or later is needed, unless the bridge is off', async (message, start) => {
  await expect(start({})).rejects.toMatchObject({
    code: 'ERR_CONSOLE_BRIDGE_VERSION',
    message: `console-bridge: ${message} or later is needed.`,
  })
  expect(state.outside).toEqual([])
  await start({ enabled: false })
})

test("Vite 4 still loads another server's client", async () => {
  const vite = await startVite({ server: 'http://127.0.0.1:1' })
  expect(await vite.transformIndexHtml('/', '<head></head>')).toContain('data-url="http://127.0.0.1:1')
})

test('Express 4.5 shows entries, and one notice says that its errors are missing', async () => {
  const app = express().use(bridge({ logger }))
  const { url } = await listen(app.use((_req, res) => consoleLog('here') ?? res.end()))
  await request(url)
  expect(valuesOf(envelopeOf(await request(url)).batches)).toEqual([['here']])
  expect(notices).toEqual([expect.stringContaining('express 4.5.1 is too old: 4.6.0 or later')])
})

test('Hono 2 and its early server go on answering, with one notice each', async () => {
  const middleware = forHono({ logger })
  onTestFinished(() => middleware.close())
  const app = new Hono().use('*', middleware).get('/', (c) => c.text('ok'))
  const { url } = await listen(getRequestListener(app.fetch))
  expect([(await request(url)).text, (await request(url)).text]).toEqual(['ok', 'ok'])
  expect(notices).toEqual([
    expect.stringContaining('hono 2.7.8 is too old: 3.0.0 or later'),
    expect.stringContaining('@hono/node-server 1.5.0 is too old: 1.7.0 or later'),
  ])
})

test.skipIf(!redisServer)('a client of redis 3 gets a notice', async () => {
  const server = await startRedis()
  onTestFinished(server.stop)
  const client = redis.createClient({ url: server.url }).on('error', () => {})
  onTestFinished(() => client.end(true))
  bridge({ logger, store: redisStore({ client }) })
  await expect.poll(() => notices.join()).toContain('redis 3.1.2 is too old: 4.0.0 or later')
})
