// What is particular to each adapter. e2e/adapters.spec.ts holds what they share.
import { AsyncResource } from 'node:async_hooks'
import http from 'node:http'
import { Readable, Writable } from 'node:stream'
import { gunzipSync } from 'node:zlib'
import fastifyCompress from '@fastify/compress'
import fastifyHelmet from '@fastify/helmet'
import { getRequestListener } from '@hono/node-server'
import Router from '@koa/router'
import Fastify from 'fastify'
import { compress } from 'hono/compress'
import { cors } from 'hono/cors'
import Koa3 from 'koa'
import koaCompress from 'koa-compress'
import mount from 'koa-mount'
import { beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest'
import { consoleBridge as forFastify } from '../middleware/frameworks/fastify.js'
import { consoleBridge as forHono } from '../middleware/frameworks/hono/index.js'
import { consoleBridge as forKoa } from '../middleware/frameworks/koa/index.js'
import { consoleLog } from '../middleware/index.js'
import { importFrom } from '../scripts/scenarios.mjs'
import { envelopeOf, FETCH, listen, NAVIGATE, request, valuesOf } from './support/http.js'
import { openTab } from './support/socket.js'

const { default: Koa2 } = await importFrom('other-majors', 'koa2')

const PAGE = `<!doctype html><title>Shop</title>${'<p>An item</p>'.repeat(200)}`
const GZIP = { headers: { ...NAVIGATE, 'accept-encoding': 'gzip' } }
const POST = {
  method: 'POST',
  headers: { ...FETCH, 'content-type': 'application/json' },
  body: '{"count":2}',
}
const DETAILS = { route: '/items/:id', params: { id: '7' }, query: { q: 'x' }, body: { count: 2 } }

const logged = (response) => valuesOf(envelopeOf(response).batches)
const messages = (response) => logged(response).map(([value]) => value?.message ?? value)
/** Runs a callback in no request's context, as a connection pool does. */
const pooled = AsyncResource.bind((callback) => callback())

function closing(adapter, options) {
  const middleware = adapter({ terminal: 'never', ...options })
  onTestFinished(() => middleware.close())
  return middleware
}

async function expectPoll(base) {
  const body = JSON.stringify([{ type: 'claim', ids: [] }])
  const { status, text } = await request(`${base}/poll?tab=12345678`, { ...POST, body })
  expect([status, JSON.parse(text).map(({ type }) => type)]).toEqual([200, ['hello', 'claimed']])
}

describe('Fastify', () => {
  async function start(build, { server = {}, ...options } = {}) {
    const app = Fastify({ forceCloseConnections: true, ...server })
    onTestFinished(() => app.close())
    await build(app, (context = app) => context.register(forFastify, { terminal: 'never', ...options }))
    return { app, url: await app.listen({ host: '127.0.0.1', port: 0 }) }
  }

  test('capture.pino forwards request.log, and an error that Fastify logs prints once', async () => {
    const server = { logger: { stream: new Writable({ write: (_line, _encoding, done) => done() }) } }
    const { url } = await start(
      async (app, register) => {
        await register()
        app.get('/', async (req) => {
          req.log.warn({ count: 2 }, 'priced')
          throw new Error('boom')
        })
      },
      { server, capture: { pino: true } },
    )
    const response = await request(url)
    expect(messages(response)).toEqual(['priced', 'boom'])
    expect(logged(response)[0][1]).toEqual({ reqId: 'req-1', count: 2 })
    expect(envelopeOf(response).batches[0].entries[0].s).toMatch(/^test\/frameworks\.test\.ts:/)
  })

  test("an error that the app's handler deals with is reported, and the answer is the handler's", async () => {
    const { url } = await start(async (app, register) => {
      await register()
      app.setErrorHandler((_error, _request, reply) => reply.code(418).send('handled'))
      app.get('/', { preHandler: () => Promise.reject(new Error('in a hook')) }, () => 'unreached')
    })
    const response = await request(url)
    expect([response.status, response.text, messages(response)]).toEqual([418, 'handled', ['in a hook']])
  })

  test('request() and for() know its request, after a parsed body', async () => {
    const { url } = await start(async (app, register) => {
      await register()
      app.post('/items/:id', async (req) => {
        consoleLog.request()
        pooled(() => consoleLog.for(req)('pooled'))
        return {}
      })
    })
    expect(logged(await request(`${url}/items/7?q=x`, POST))).toMatchObject([
      ['Request', DETAILS],
      ['pooled'],
    ])
  })

  test('inside a plugin it collects that plugin alone, and its own routes still answer', async () => {
    const { url } = await start(async (app, register) => {
      const handler = async () => consoleLog('here') ?? 'ok'
      app.get('/outside', handler)
      await app.register(
        async (plugin) => {
          await register(plugin)
          plugin.get('/inside', handler)
        },
        { prefix: '/api' },
      )
    })
    expect(logged(await request(`${url}/api/inside`))).toEqual([['here']])
    expect(envelopeOf(await request(`${url}/outside`))).toBeUndefined()
    await expectPoll(`${url}/__console`)
  })

  test('a page under helmet and compress gets the script', async () => {
    const { url } = await start(async (app, register) => {
      await register().register(fastifyHelmet).register(fastifyCompress)
      app.get('/', (_request, reply) => reply.type('text/html').send(PAGE))
    })
    const { bytes, headers } = await request(url, GZIP)
    const nonce = /<script nonce="([^"]+)"/.exec(gunzipSync(bytes))[1]
    expect(headers['content-security-policy']).toContain(`'nonce-${nonce}'`)
  })

  test('inject() works, and close() does not wait for a tab', async () => {
    const { app, url } = await start(
      async (app, register) => {
        await register()
        app.get('/', async () => consoleLog('here') ?? 'ok')
      },
      { server: { forceCloseConnections: false } },
    )
    expect((await app.inject('/')).body).toBe('ok')
    await request(url)
    await openTab(url)
    await app.close()
    expect(globalThis[Symbol.for('console-bridge.state.1')].storage).toBeUndefined()
  })

  test('a misspelt option fails the start', async () => {
    await expect(Fastify().register(forFastify, { levle: 'warn' }).ready()).rejects.toThrow('"levle"')
  })
})

describe.each([
  ['Koa 2', Koa2],
  ['Koa 3', Koa3],
])('%s', (_, Koa) => {
  async function start(...middleware) {
    const app = Object.assign(new Koa(), { silent: true })
    for (const one of middleware) app.use(one)
    return { app, ...(await listen(app.callback())) }
  }

  test("an error that the app's own middleware catches is reported once, until close()", async () => {
    const bridge = closing(forKoa)
    const catcher = (ctx, next) =>
      next().catch((error) => {
        ctx.body = 'handled'
        if (ctx.query.emit) ctx.app.emit('error', error, ctx)
      })
    const thrower = () => {
      throw new Error('boom')
    }
    const { app, url } = await start(bridge, catcher, thrower)
    for (const query of ['', '?emit=1']) {
      const response = await request(url + query)
      expect([response.text, messages(response)]).toEqual(['handled', ['boom']])
    }
    bridge.close()
    expect([app.middleware, app.listenerCount('error')]).toEqual([[bridge, catcher, thrower], 1])
  })

  test('request() and for() know its context', async () => {
    const router = new Router().post('/items/:id', async (ctx) => {
      ctx.request.body = JSON.parse(Buffer.concat(await ctx.req.toArray()))
      consoleLog.request()
      pooled(() => consoleLog.for(ctx)('pooled'))
    })
    const { url } = await start(closing(forKoa), router.routes())
    expect(logged(await request(`${url}/items/7?q=x`, POST))).toMatchObject([
      ['Request', DETAILS],
      ['pooled'],
    ])
  })

  test("a streamed body's entries and its failure belong to the request", async () => {
    async function* chunks() {
      consoleLog('streaming')
      yield 'first'
      throw new Error('broke')
    }
    const { url } = await start(closing(forKoa), (ctx) => {
      if (ctx.path === '/stream') ctx.body = Readable.from(chunks())
    })
    await request(url)
    const tab = await openTab(url)
    const req = http.get(`${url}/stream`, { headers: { ...FETCH, referer: `${url}/` } }).on('error', () => {})
    onTestFinished(() => req.destroy())
    expect(await tab.values(2)).toMatchObject([['streaming'], [{ message: 'broke' }]])
  })

  test('under koa-mount, the title and our routes have the prefix', async () => {
    const inner = new Koa().use(closing(forKoa)).use(() => consoleLog('here'))
    const { url } = await start(mount('/api', inner))
    const envelope = envelopeOf(await request(`${url}/api/cart`))
    expect([envelope.base, envelope.batches[0].url]).toEqual(['/api/__console', '/api/cart'])
    await expectPoll(url + envelope.base)
  })

  test('a compressed page gets the script', async () => {
    const { url } = await start(closing(forKoa), koaCompress(), (ctx) => {
      ctx.body = PAGE
    })
    expect(String(gunzipSync((await request(url, GZIP)).bytes))).toMatch(/<\/p><script.*<\/script>$/s)
  })
})

describe.each([
  ['Hono 4', () => import('hono')],
  ['Hono 5', () => importFrom('other-majors', 'hono5')],
])('%s', (_, load) => {
  let Hono
  beforeAll(async () => {
    Hono = (await load()).Hono
  })
  const start = (app) => listen(getRequestListener(app.fetch))

  test("an error that the app's handler deals with is reported, and the answer is the handler's", async () => {
    const app = new Hono().use(closing(forHono)).onError((_error, c) => c.text('handled', 418))
    const { url } = await start(app.get('/', () => Promise.reject(new Error('boom'))))
    const response = await request(url)
    expect([response.status, response.text, messages(response)]).toEqual([418, 'handled', ['boom']])
  })

  test('request() and for() know its context', async () => {
    const app = new Hono().use(closing(forHono)).post('/items/:id', async (c) => {
      await c.req.json()
      consoleLog.request()
      pooled(() => consoleLog.for(c)('context') ?? consoleLog.for(c.req)('request'))
      return c.body(null)
    })
    const response = await request(`${(await start(app)).url}/items/7?q=x`, POST)
    expect(logged(response)).toMatchObject([['Request', DETAILS], ['context'], ['request']])
  })

  test('our routes answer once, also behind other middleware and under a base path', async () => {
    const complaint = vi.spyOn(console, 'error')
    onTestFinished(() => complaint.mockRestore())
    const bridge = closing(forHono, { path: '/api/__console' })
    for (const app of [new Hono().basePath('/api').use(cors()), new Hono()]) {
      const { url } = await start(app.use(bridge))
      await expectPoll(`${url}/api/__console`)
      expect((await request(`${url}/api/__console/client.js`)).text).toContain('console-bridge.js')
    }
    expect(complaint).not.toHaveBeenCalled()
  })

  test('a page gets the whole script, plain and compressed', async () => {
    const app = new Hono().use(closing(forHono)).use('/gzip', compress())
    const { url } = await start(app.get('*', (c) => c.html(PAGE)))
    const plain = (await request(url, GZIP)).text
    const unpacked = String(gunzipSync((await request(`${url}/gzip`, GZIP)).bytes))
    for (const page of [plain, unpacked]) expect(page).toMatch(/<\/p><script.*<\/script>$/s)
  })

  test("with capture.console, an error that Hono's own handler prints shows once", async () => {
    const quiet = vi.spyOn(console, 'error').mockImplementation(() => {})
    onTestFinished(() => quiet.mockRestore())
    const app = new Hono().use(closing(forHono, { capture: { console: true } }))
    const { url } = await start(app.get('/', () => Promise.reject(new Error('boom'))))
    expect(messages(await request(url))).toEqual(['boom'])
  })

  test('app.request() passes through', async () => {
    const app = new Hono().use(closing(forHono)).get('/', (c) => c.text('ok'))
    expect(await (await app.request('/')).text()).toBe('ok')
  })
})
