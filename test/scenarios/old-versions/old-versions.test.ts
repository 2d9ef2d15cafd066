// The lowest version of each library that docs/setup.md states. Vite's is in test/vite.test.ts.
import { execFile } from 'node:child_process'
import { readFileSync } from 'node:fs'
import { Server } from 'node:http'
import { promisify } from 'node:util'
import { getRequestListener } from '@hono/node-server'
import express from 'express'
import Fastify3 from 'fastify'
import Fastify49 from 'fastify4.9'
import { Hono as Hono3 } from 'hono'
import { Hono as Hono4 } from 'hono4.0'
import Koa from 'koa'
import redis40 from 'redis'
import redis42 from 'redis4.2'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { consoleBridge as forFastify } from '../../../middleware/frameworks/fastify.js'
import { consoleBridge as forHono } from '../../../middleware/frameworks/hono/index.js'
import { consoleBridge as forKoa } from '../../../middleware/frameworks/koa/index.js'
import { consoleBridge, consoleLog } from '../../../middleware/index.js'
import { LOWEST } from '../../../server/runtime/versions.js'
import { redisStore } from '../../../server/store/redis/index.js'
import { envelopeOf, listen, NAVIGATE, request, valuesOf } from '../../support/http.js'
import { loggerInto } from '../../support/notices.js'
import { claimAll, said, startProcess } from '../../support/processes.js'
import { redisServer, startRedis } from '../../support/redis.js'

const PAGE = '<!doctype html><title>Shop</title><p>An item</p>'
const read = (path) => readFileSync(new URL(path, import.meta.url), 'utf8')

test('the docs state the versions that are tested and that the errors name', () => {
  const tested = JSON.parse(read('package.json')).devDependencies
  tested.vite = JSON.parse(read('../old-vite/package.json')).devDependencies['vite5.0'].split('@')[1]
  expect(tested).toMatchObject(LOWEST)
  for (const [name, version] of Object.entries(LOWEST)) {
    expect(read('../../../docs/setup.md')).toMatch(new RegExp(`\`${name}\` +\\| ${version} `))
  }
})

function mount(adapter, options) {
  const middleware = adapter(options)
  onTestFinished(() => middleware.close())
  return middleware
}

function handle(name) {
  consoleLog.request()
  if (name === 'error') throw new Error('boom')
  return PAGE
}

const fastify = (Fastify) => async (options) => {
  let listener
  const serverFactory = (handler) => {
    listener = handler
    return new Server()
  }
  const app = Fastify({ serverFactory })
  onTestFinished(() => app.close())
  app.register(forFastify, options)
  app.get('/:name', (req, reply) => void reply.type('text/html').send(handle(req.params.name)))
  await app.ready()
  return listener
}

const hono = (Hono) => (options) => {
  const app = new Hono().use('*', mount(forHono, options))
  app.onError((_error, c) => c.text('failed', 500))
  app.get('/:name', (c) => c.html(handle(c.req.param('name'))))
  return getRequestListener(app.fetch)
}

function onExpress(options) {
  const app = express().use(mount(consoleBridge, options))
  // This Express reads a field that Node 24 no longer has, with or without us.
  if (!('_headers' in app.response)) app.response._headers = {}
  return app.get('/:name', (req, res) => res.send(handle(req.params.name)))
}

function onKoa(options) {
  const app = Object.assign(new Koa(), { silent: true }).use(mount(forKoa, options))
  return app.use((ctx) => Object.assign(ctx, { body: handle(ctx.path.slice(1)) })).callback()
}

test.each([
  ['Express 4.6', onExpress, '/:name'],
  ['Fastify 3.0', fastify(Fastify3), '/:name'],
  ['Fastify 4.9', fastify(Fastify49), '/:name'],
  ['Koa 2.0', onKoa, undefined],
  ['Hono 3.0', hono(Hono3), undefined],
  ['Hono 4.0', hono(Hono4), '/:name'],
])('%s: a page, a fetch, an error and our own route', async (_name, create, route) => {
  const notices = []
  const complaint = vi.spyOn(console, 'error')
  onTestFinished(() => complaint.mockRestore())
  const { url } = await listen(await create({ terminal: 'never', logger: loggerInto(notices) }))
  const logged = async (path) => valuesOf(envelopeOf(await request(url + path)).batches)

  expect((await request(`${url}/page`, { headers: NAVIGATE })).text).toMatch(/<\/p><script.*<\/script>$/s)
  expect(await logged('/data?q=x')).toMatchObject([['Request', { route, query: { q: 'x' } }]])
  expect((await logged('/error'))[1][0].message).toBe('boom')
  expect((await request(`${url}/__console/client.js`)).text).toContain('console-bridge.js')
  expect([notices, complaint.mock.calls]).toEqual([[], []])
})

describe.skipIf(!redisServer).each([
  ['redis', redis40],
  ['redis4.2', redis42],
])('%s', (name, { createClient }) => {
  async function setUp() {
    const redis = await startRedis({ password: 'hunter2' })
    onTestFinished(redis.stop)
    const start = () => startProcess({ store: redisStore({ client: createClient({ url: redis.url }) }) })
    return { redis, start }
  }

  test('entries cross processes, also those that wait when the bridge closes', async () => {
    const { start } = await setUp()
    const [one, two] = [await start(), await start()]
    const tab = await one.tab()
    await claimAll(tab, await two.get('/large?say=in'))
    expect(await said(tab, 1)).toEqual(['in'])
    one.app.get('/close', (_req, res) => {
      consoleLog('out')
      res.end()
      one.close()
    })
    const other = await two.tab()
    await claimAll(other, await one.get('/close'))
    expect([await said(other, 1), one.notices]).toEqual([['out'], []])
  })

  test('it says when Redis is away, and finds it again', async () => {
    const { redis, start } = await setUp()
    await redis.stop()
    const one = await start()
    await expect.poll(() => one.notices.join(), { timeout: 20_000 }).toMatch(/cannot be reached|ECONNREFUSED/)
    await redis.start()
    await expect.poll(() => one.notices.length, { timeout: 20_000 }).toBe(2)
  })

  test('a connection does not keep the process alive', async () => {
    const { redis } = await setUp()
    const code = `
      import redis from '${name}'
      import { clientsFrom } from '../../../server/store/redis/clients.ts'
      import { Connection } from '../../../server/store/redis/connection.ts'
      const alive = setInterval(() => {}, 1000)
      const connection = new Connection(await clientsFrom(redis.createClient({ url: '${redis.url}' }))())
      await connection.connect()
      console.log(await connection.send(['PING']))
      clearInterval(alive)`
    const args = ['--import', 'tsx', '--input-type=module', '--eval', code]
    const options = { cwd: import.meta.dirname, timeout: 20_000 }
    expect((await promisify(execFile)(process.execPath, args, options)).stdout).toBe('PONG\n')
  })
})
