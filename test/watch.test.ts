import http from 'node:http'
import http2 from 'node:http2'
import { getRequestListener } from '@hono/node-server'
import compression from 'compression'
import express from 'express'
import Fastify from 'fastify'
import { Hono } from 'hono'
import Koa from 'koa'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { consoleBridge as forFastify } from '../middleware/frameworks/fastify.js'
import { consoleBridge as forHono } from '../middleware/frameworks/hono/index.js'
import { consoleBridge as forKoa } from '../middleware/frameworks/koa/index.js'
import { consoleLog } from '../middleware/index.js'
import { HEARTBEAT_MS } from '../protocol/watch.js'
import { PROTOCOL } from '../protocol/wire.js'
import { MAX_WATCHERS } from '../server/watch/watchers.js'
import { launch, useBuild } from './support/command.js'
import { bridge, envelopeOf, FETCH, listen, request } from './support/http.js'
import { nginx, startNginx } from './support/nginx.js'
import { claimAll, said, startProcess } from './support/processes.js'
import { curl, readStream, VISITOR, visit, watch } from './support/watch.js'

const STREAM = '/__console/stream'

describe('the stream', () => {
  test('replays the kept requests, then follows browsers, curl and the process', async () => {
    const { url, get } = await startProcess()
    await curl(`${url}/small?say=before`)
    const watcher = await watch(url)
    expect(watcher.messages[0]).toEqual({ type: 'hello', protocol: PROTOCOL, collectsUntrusted: true })
    expect(watcher.said()).toEqual(['before'])
    await get('/small?say=browser')
    await curl(`${url}/small?say=curl`)
    process.emit('warning', new Error('careful'))
    await watcher.until(() => watcher.batches().some(({ method }) => method === 'process'))
    expect(watcher.said().map((value) => value.message ?? value)).toEqual([
      'before',
      'browser',
      'curl',
      'careful',
    ])
  })

  test('leaves the past out on request', async () => {
    const { url } = await startProcess()
    await curl(`${url}/small?say=before`)
    expect((await watch(url, { path: `${STREAM}?past=0` })).batches()).toEqual([])
  })

  test('says when the start of a kept request is gone', async () => {
    const { url, app } = await startProcess({ limits: { keptBytes: 100_000 } })
    app.get('/long', (_req, res) => {
      for (let n = 0; n < 30; n++) consoleLog('x '.repeat(5000))
      res.end()
    })
    await curl(`${url}/long`)
    const watcher = await watch(url)
    expect(watcher.messages[1].text).toMatch(`${30 - watcher.said().length} earlier entries`)
  })

  test('does not exist for a visitor, and refuses another site', async () => {
    const { url } = await startProcess()
    expect((await visit(url + STREAM)).text).toContain('Cannot GET')
    expect((await curl(url + STREAM, { headers: { origin: 'https://evil.example' } })).status).toBe(403)
  })

  test('has a heartbeat, and ends when its reader is no longer trusted', async () => {
    vi.useFakeTimers({ toFake: ['setInterval', 'clearInterval'] })
    onTestFinished(() => vi.useRealTimers())
    let isTrusted = true
    const { url } = await startProcess({ allow: () => isTrusted })
    const watcher = await watch(url, { headers: VISITOR })
    vi.advanceTimersByTime(HEARTBEAT_MS)
    await watcher.until(() => watcher.text().endsWith('\n:\n\n'))
    isTrusted = false
    vi.advanceTimersByTime(HEARTBEAT_MS)
    await watcher.closed
    expect(watcher.stream.complete).toBe(true)
  })

  test('takes a limited number of watchers, and another when one leaves', async () => {
    const { url } = await startProcess()
    const watchers = await Promise.all(Array.from({ length: MAX_WATCHERS }, () => watch(url)))
    await expect(watch(url)).rejects.toThrow('503')
    watchers[0].stream.destroy()
    await vi.waitFor(() => watch(url), 10_000)
  })

  test('tells a reader that stalled how much it missed, and goes on', async () => {
    const { url, app } = await startProcess({ limits: { backlogBytes: 200_000 } })
    app.get('/flood', (_req, res) => {
      for (let n = 0; n < 70; n++) consoleLog('x '.repeat(45_000))
      res.end()
    })
    const watcher = await watch(url)
    watcher.stream.pause()
    for (let n = 0; n < 3; n++) await curl(`${url}/flood`)
    await curl(`${url}/small?say=last`)
    watcher.stream.resume()
    await watcher.answered('/small?say=last')
    expect((await watcher.message('missed')).text).toMatch(/^\d+ batches .* raise limits.backlogBytes$/)
    expect(watcher.said('/flood').length).toBeLessThan(210)
  })

  test('replays a past that is larger than the backlog whole', async () => {
    const { url } = await startProcess({ limits: { backlogBytes: 20_000 } })
    for (let n = 0; n < 30; n++) await curl(`${url}/large?say=${n}`)
    expect((await watch(url)).said()).toHaveLength(30)
  })
})

describe('a request with no entries', () => {
  test('is listed only while someone watches, and is then kept', async () => {
    const { url, get } = await startProcess()
    await get('/quiet?unwatched')
    const watcher = await watch(url)
    await get('/quiet')
    expect(await watcher.answered('/quiet')).toMatchObject({ status: 200, entries: [] })
    expect((await watch(url)).batches().map((batch) => batch.url)).toEqual(['/quiet'])
  })

  test.each([
    ['curl', {}],
    ['a browser', FETCH],
    ['a visitor', VISITOR],
  ])('is listed while it hangs, and when %s gives up', async (_name, headers) => {
    const { url, app } = await startProcess()
    app.get('/hang', () => {})
    const watcher = await watch(url)
    const req = http.get(`${url}/hang`, { headers }).on('error', () => {})
    await watcher.until(() => watcher.batches().length === 1)
    req.destroy()
    await watcher.until(() => watcher.batches().length === 2)
    expect(watcher.batches().map(({ status, ms }) => [status, typeof ms])).toEqual([
      [undefined, 'undefined'],
      [undefined, 'number'],
    ])
  })

  test('changes nothing for tabs', async () => {
    const { url, get, tab: open } = await startProcess()
    const [tab, watcher] = [await open(), await watch(url)]
    await get('/quiet-hop?to=/quiet')
    // A listed redirect must not become a hop of the next request.
    expect(envelopeOf(await request(`${url}/quiet`)).ids).toHaveLength(1)
    await claimAll(tab, await get('/large?say=mine'))
    await watcher.answered('/large?say=mine')
    expect([await said(tab, 1), tab.batches().length]).toEqual([['mine'], 1])
    expect(watcher.batches().map(({ status }) => status)).toEqual([302, 200, 200])
  })
})

describe('on its way', () => {
  async function expectLive(url, options) {
    const watcher = await watch(url, options)
    await curl(`${url}/shop/x`)
    expect((await watcher.answered('/shop/x')).status).toBe(404)
  }

  test('it passes compression middleware, under a mount and a path of its own', async () => {
    const app = express()
      .use(compression({ filter: () => true }))
      .use('/shop', bridge({ path: '/logs' }))
    await expectLive((await listen(app)).url, {
      path: '/shop/logs/stream',
      headers: { 'accept-encoding': 'gzip' },
    })
  })

  test.skipIf(!nginx)('nginx does not hold it back', async () => {
    // It buffers most with its default of HTTP/1.0, which is not trusted by itself.
    const { url } = await startProcess({ allow: () => true })
    const proxy = await startNginx({ server: `location / { proxy_pass ${url}; }` })
    onTestFinished(proxy.stop)
    await expectLive(proxy.url)
  })
})

describe('closing', () => {
  const handle = () => consoleLog('hello')
  const closed = (server) => new Promise((resolve) => server.close(resolve))
  async function serve(middleware, listener) {
    onTestFinished(() => middleware.close())
    const { server, url } = await listen(listener)
    return { url, close: () => closed(server) }
  }
  const APPS = {
    Express(middleware = bridge()) {
      return serve(
        middleware,
        express().use(middleware, (_req, res) => res.end(handle())),
      )
    },
    Koa(middleware = forKoa({ terminal: 'never' })) {
      return serve(middleware, new Koa().use(middleware).use(handle).callback())
    },
    Hono(middleware = forHono({ terminal: 'never' })) {
      const app = new Hono().use(middleware).get('/', (c) => handle() ?? c.text(''))
      return serve(middleware, getRequestListener(app.fetch))
    },
    async Fastify() {
      const app = Fastify()
      await app.register(forFastify, { terminal: 'never' })
      app.get('/', async () => handle() ?? '')
      return { url: await app.listen({ host: '127.0.0.1', port: 0 }), close: () => app.close() }
    },
  }

  test.each(Object.keys(APPS))('%s streams a visitor, and closes with a watcher connected', async (name) => {
    const { url, close } = await APPS[name]()
    const watcher = await watch(url, { headers: { connection: 'keep-alive' } })
    await visit(url)
    await watcher.answered('/')
    await Promise.all([close(), watcher.closed])
    expect(watcher.said()).toEqual(['hello'])
  })

  test('so does HTTP/2', async () => {
    const middleware = bridge()
    const { server, url } = await listen(
      http2.createServer((req, res) => middleware(req, res, () => res.end(handle()))),
    )
    const session = http2.connect(url)
    const watcher = readStream(session.request({ ':path': STREAM }))
    await watcher.message('live')
    session.request({ ':path': '/', ...VISITOR }).resume()
    await watcher.answered('/')
    // It ends once its streams have.
    session.close()
    await Promise.all([closed(server), watcher.closed])
    expect(watcher.said()).toEqual(['hello'])
  })

  test('a reader that has stalled does not hold up the server', async () => {
    const app = express().use(bridge(), (_req, res) => {
      for (let n = 0; n < 70; n++) consoleLog('x '.repeat(45_000))
      res.end()
    })
    const { server, url } = await listen(app)
    const watcher = await watch(url)
    watcher.stream.pause()
    for (let n = 0; n < 2; n++) await curl(url)
    expect(await closed(server)).toBeUndefined()
  })

  test('bridge.close() ends the stream', async () => {
    const { url, close } = await startProcess()
    const watcher = await watch(url)
    close()
    await watcher.closed
    expect(watcher.stream.complete).toBe(true)
  })

  describe('in a process of its own', () => {
    const { folder } = useBuild()
    const APP = `
      import http from 'node:http'
      import { consoleBridge, consoleLog } from './index.mjs'
      const bridge = consoleBridge()
      const server = http.createServer((req, res) => bridge(req, res, () => {
        if (req.url === '/unref') return res.end(void server.unref())
        consoleLog('last words', 'x '.repeat(35_000))
        throw new Error('boom')
      }))
      server.listen(0, '127.0.0.1', () => console.log('http://127.0.0.1:' + server.address().port))`
    async function start() {
      const app = launch(process.execPath, ['--input-type=module', '-e', APP], { cwd: folder })
      await app.shows('stdout', '\n')
      return { url: app.lines()[0], exited: app.exited }
    }

    test('a crash reaches the watcher, after the last entries', async () => {
      const { url, exited } = await start()
      const watcher = await watch(url)
      await visit(`${url}/crash`).catch(() => {})
      await watcher.closed
      expect([await exited, watcher.said()]).toEqual([1, ['last words', 'Uncaught']])
    })

    test('a watcher does not keep it alive', async () => {
      const { url, exited } = await start()
      await watch(url)
      await curl(`${url}/unref`)
      expect(await exited).toBe(0)
    })
  })
})
