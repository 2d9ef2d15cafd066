// A body that runs the app's code only when the framework reads it, after the handler has returned.
import { AsyncResource } from 'node:async_hooks'
import { EventEmitter, once } from 'node:events'
import http from 'node:http'
import { pipeline, Readable } from 'node:stream'
import { setImmediate as turn } from 'node:timers/promises'
import { getRequestListener } from '@hono/node-server'
import express from 'express'
import Fastify from 'fastify'
import { Hono } from 'hono'
import Koa3 from 'koa'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { consoleBridge as forFastify } from '../middleware/frameworks/fastify.js'
import { consoleBridge as forHono } from '../middleware/frameworks/hono/index.js'
import { consoleBridge as forKoa } from '../middleware/frameworks/koa/index.js'
import { bridgeEveryServer } from '../middleware/frameworks/register/every-server.js'
import { consoleBridge, consoleLog } from '../middleware/index.js'
import { importFrom } from '../scripts/scenarios.mjs'
import { REGISTER_HOOK, state } from '../server/scope/state.js'
import { envelopeOf, FETCH, listen, request, valuesOf } from './support/http.js'
import { openTab } from './support/socket.js'

const { default: Koa2 } = await importFrom('other-majors', 'koa2')
const { Hono: Hono5 } = await importFrom('other-majors', 'hono5')

const NativeResponse = Response
/** Larger than any buffer on the way, so that later chunks wait for a drain. */
const CHUNK = Buffer.alloc(100_000, 'x')
const STEPS = [1, 2, 3, 4]
/** Runs a callback in no request's context, as a connection pool does. */
const pooled = AsyncResource.bind((callback) => callback())

async function* generate(name) {
  for (const step of STEPS) {
    consoleLog(`${name} ${step}`)
    yield CHUNK
    await turn()
  }
}

function webStream(name, highWaterMark = 0) {
  const chunks = generate(name)
  async function pull(controller) {
    const { done, value } = await chunks.next()
    if (done) controller.close()
    else controller.enqueue(new Uint8Array(value))
  }
  return new ReadableStream({ pull }, { highWaterMark })
}

class LazyBlob extends Blob {
  constructor(name) {
    super(STEPS.map(() => CHUNK))
    this.label = name
  }
  stream() {
    return webStream(this.label, 1)
  }
  arrayBuffer() {
    return new NativeResponse(this.stream()).arrayBuffer()
  }
}

const BODIES = {
  generator: (name) => Readable.from(generate(name)),
  readable(name) {
    const steps = [...STEPS]
    function read() {
      if (steps.length === 0) return this.push(null)
      consoleLog(`${name} ${steps.shift()}`)
      setImmediate(() => this.push(CHUNK))
    }
    return new Readable({ read })
  },
  web: (name) => webStream(name),
  eager: (name) => webStream(name, 1),
  response: (name) => new NativeResponse(webStream(name)),
  iterable: (name) => new Response(generate(name)),
  blob: (name) => new LazyBlob(name),
}
const NODE = ['generator', 'readable']
const WEB = ['web', 'eager', 'response', 'iterable']

function bodyFor(url) {
  const [, kind, name] = url.split('/')
  return BODIES[kind]?.(name) ?? 'ready'
}

function mount(adapter, options = { terminal: 'never' }) {
  const middleware = adapter(options)
  onTestFinished(() => middleware.close())
  return middleware
}

function koa(Koa, ...middleware) {
  const app = new Koa()
  for (const one of middleware) app.use(one)
  return app
    .use((ctx) => {
      ctx.body = bodyFor(ctx.url)
    })
    .callback()
}

function hono(App, ...middleware) {
  const app = new App()
  for (const one of middleware) app.use(one)
  app.get('*', (c) => {
    const body = bodyFor(c.req.path)
    return body instanceof NativeResponse ? body : c.body(body)
  })
  return getRequestListener(app.fetch)
}

async function fastify(call) {
  const app = Fastify()
  onTestFinished(() => app.close())
  await app.register(forFastify, { terminal: 'never' })
  app.get('*', (req, reply) => {
    const body = bodyFor(req.url)
    call(() => reply.send(body))
  })
  await app.ready()
  return app.routing
}

function registered(listener) {
  state.configured = false
  bridgeEveryServer()
  const quiet = vi.spyOn(process.stdout, 'write').mockReturnValue(true)
  onTestFinished(() => {
    state.hooks.get(REGISTER_HOOK)?.undo()
    state.hooks.delete(REGISTER_HOOK)
    quiet.mockRestore()
  })
  return listener
}

const viaExpress = (send) => express().use(mount(consoleBridge), (req, res) => send(bodyFor(req.url), res))
const later = (_context, next) => turn().then(next)

// Hono is last, because its server replaces the global Response for good.
describe.each([
  ['Koa 2', NODE, () => koa(Koa2, mount(forKoa))],
  ['Koa 3', [...NODE, ...WEB, 'blob'], () => koa(Koa3, mount(forKoa))],
  ['Koa 3, mounted second', ['web'], () => koa(Koa3, later, mount(forKoa))],
  ['Koa 3 under register', ['generator', 'web'], () => registered(koa(Koa3))],
  ['Fastify', [...NODE, ...WEB], () => fastify((send) => send())],
  ['Fastify, sent from a pool', ['generator', 'web'], () => fastify(pooled)],
  ['Express', [...NODE, 'web'], () => viaExpress((body, res) => pipeline(body, res, () => {}))],
  [
    'Express, piped from a pool',
    NODE,
    () => viaExpress((body, res) => pooled(() => pipeline(body, res, () => {}))),
  ],
  ['Hono 4', [...NODE, ...WEB, 'blob'], () => hono(Hono, mount(forHono))],
  ['Hono 5, mounted second', ['generator', ...WEB], () => hono(Hono5, later, mount(forHono))],
  ['Hono under register', ['web', 'response'], () => registered(hono(Hono))],
])('%s', (_name, kinds, create) => {
  test.each(kinds)('what a body logs belongs to its request, beside others: %s', async (kind) => {
    const { url } = await listen(await create())
    const names = ['a', 'b', 'c']
    const agent = new http.Agent({ keepAlive: true, maxSockets: 2 })
    onTestFinished(() => agent.destroy())
    const responses = await Promise.all(names.map((name) => request(`${url}/${kind}/${name}`, { agent })))
    const tab = await openTab(url)
    await tab.claim(...responses.map((response) => [envelopeOf(response).ids[0][0], 0]))
    const entriesOf = (name) =>
      valuesOf(tab.batches().filter((batch) => batch.url.endsWith(`/${name}`))).flat()
    await expect
      .poll(() => names.map(entriesOf), { timeout: 3000 })
      .toEqual(names.map((name) => STEPS.map((step) => `${name} ${step}`)))
    for (const { bytes } of responses) expect(bytes.length).toBe(CHUNK.length * STEPS.length)
  })
})

/** Options under which each entry is noted with the title of its request. */
function noting(lines) {
  const write = (fields, message) => lines.push([message, fields.request])
  return { terminal: 'always', logger: { debug: write, info: write, warn: write, error: write } }
}

test("a connection's next request does not inherit the scope of a lazy body", async () => {
  const lines = []
  const before = (ctx, next) => consoleLog(`before ${ctx.url}`) ?? next()
  const { url } = await listen(koa(Koa3, before, mount(forKoa, noting(lines))))
  const agent = new http.Agent({ keepAlive: true, maxSockets: 1 })
  onTestFinished(() => agent.destroy())
  await Promise.all(['a', 'b'].map((name) => request(`${url}/generator/${name}`, { agent })))
  expect(lines).toContainEqual(['before /generator/b', undefined])
})

test('what a stream logs once two requests share it belongs to neither', async () => {
  const lines = []
  const clock = new EventEmitter()
  async function* ticks() {
    for (;;) {
      const [name] = await once(clock, 'tick')
      consoleLog(name)
      yield name
    }
  }
  const shared = Readable.from(ticks())
  const app = express().use(mount(consoleBridge, noting(lines)), (_req, res) =>
    shared.pipe(res).flushHeaders(),
  )
  const { url } = await listen(app)
  const open = async (path) => (await once(http.get(url + path, { headers: FETCH }), 'response'))[0]
  const first = await open('/first')
  async function tick(name) {
    await expect.poll(() => clock.listenerCount('tick')).toBe(1)
    clock.emit('tick', name)
    await once(first, 'data')
  }
  await tick('alone')
  await open('/second')
  // The first request had asked for this one.
  await tick('asked')
  await tick('shared')
  await tick('still')
  await expect.poll(() => lines.length).toBe(4)
  expect(Object.fromEntries(lines)).toStrictEqual({
    alone: 'GET /first',
    asked: 'GET /first',
    shared: undefined,
    still: undefined,
  })
})
