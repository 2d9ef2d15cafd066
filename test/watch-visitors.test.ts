import { once } from 'node:events'
import http from 'node:http'
import net from 'node:net'
import express from 'express'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { consoleLog } from '../middleware/index.js'
import { redisStore } from '../server/store/redis/index.js'
import { clusterProject } from './support/cluster.js'
import { bridge, envelopeOf, FETCH, listen, NAVIGATE, request, valuesOf } from './support/http.js'
import { claimAll, said, startProcess } from './support/processes.js'
import { redisServer, startRedis } from './support/redis.js'
import { curl, VISITOR, visit, watch } from './support/watch.js'

const SOURCE = '/__console/source/test/support/processes.ts'

/** Whether the app collects a visitor's request right now. */
function addProbe({ app, url }) {
  app.get('/probe', (req, res) => res.json(Symbol.for('console-bridge.scope.1') in req))
  return async () => JSON.parse((await visit(`${url}/probe`)).text)
}

/** All the bytes of a response. */
async function raw(url, path, headers) {
  const socket = net.connect(new URL(url).port, '127.0.0.1')
  const lines = Object.entries({ host: 'localhost', connection: 'close', ...headers })
  socket.write(
    `GET ${path} HTTP/1.1\r\n${lines.map(([name, value]) => `${name}: ${value}\r\n`).join('')}\r\n`,
  )
  return Buffer.concat(await socket.toArray()).toString('latin1')
}

/** Sends a visitor's body once the handler runs, so that its events come from the connection. */
async function postLate(server, url) {
  const req = http.request(url, { method: 'POST', agent: false, headers: { ...FETCH, ...VISITOR } })
  req.flushHeaders()
  await once(server, 'request')
  return (await once(req.end('x'), 'response'))[0].resume()
}

test.each([
  ['a page load', { ...NAVIGATE, ...VISITOR }],
  ['a fetch', { ...FETCH, ...VISITOR }],
  ['a fetch by another site', { ...FETCH, 'sec-fetch-site': 'cross-site', origin: 'https://evil.example' }],
])('%s gets the same bytes as from an app with no bridge', async (_name, headers) => {
  const routes = express
    .Router()
    .use((req, res, next) => {
      res.sendDate = false
      consoleLog.span('work', () => consoleLog(req.url))
      next()
    })
    .get('/page', (_req, res) => res.send('<!doctype html><head></head><p>Shop'))
    .get('/chunks', (_req, res) => res.type('html').write('<p>one', () => res.end('two')))
    .get('/hop', (_req, res) => res.redirect('/page'))
    .get('/throw', (_req, _res, next) => next(new Error('boom')))
    .use((_error, _req, res, _next) => res.status(500).send('<p>Sorry'))
  const bare = await listen(express().use(routes))
  const { url } = await listen(express().use(bridge(), routes))
  const watcher = await watch(url)
  for (const path of ['/page', '/chunks', '/hop', '/throw', '/missing']) {
    expect(await raw(url, path, headers)).toBe(await raw(bare.url, path, headers))
    await watcher.answered(path)
    expect(watcher.said(path)).toContain(path)
  }
  expect(watcher.messages.filter(({ batch, untrusted }) => batch && !untrusted)).toEqual([])
})

test('no tab, plugin or later watcher gets any of it, even what it logs later', async () => {
  const seen = []
  let plugin
  const setup = (api) => {
    plugin = api
    api.onRequest((request) => seen.push(request.url))
  }
  const { url, app, get, tab: openTab } = await startProcess({ plugins: [{ name: 'spy', setup }] })
  let log
  app.get('/hook', (req, res) => {
    log = consoleLog.for(req)
    res.end(log('early'))
  })
  const [tab, first] = [await openTab(), await watch(url)]
  await request(`${url}/hook`, { headers: { ...FETCH, ...VISITOR } })
  const later = await watch(url)
  log('late')
  await first.until(() => first.said().length === 2)
  await claimAll(tab, { ids: [[first.batches()[0].id]] })
  await claimAll(tab, await get('/large?say=mine'))
  await later.answered('/large?say=mine')
  expect([first.said('/hook'), later.said(), await said(tab, 1)]).toEqual([
    ['early', 'late'],
    ['mine'],
    ['mine'],
  ])
  expect([seen, (await plugin.storedRequests()).length]).toEqual([['/large?say=mine'], 1])
})

test('the terminal shows what it shows with no watcher', async () => {
  async function terminalOf(isWatched) {
    const { url, app, notices, close } = await startProcess({ terminal: 'auto', limits: { entries: 3 } })
    app.get('/busy', (_req, _res, next) => {
      for (let n = 0; n < 12; n++) consoleLog.query('select 1')
      consoleLog.count('visits')
      next(new Error('boom'))
    })
    app.use((_error, _req, res, _next) => res.end())
    const watcher = isWatched && (await watch(url))
    for (const path of ['/busy', '/busy?again']) await visit(url + path)
    if (watcher) {
      await watcher.answered('/busy?again')
      expect(watcher.said('/busy')).toContain('[10 more entries; raise limits.entries]')
    }
    close()
    return notices
  }
  const unwatched = await terminalOf(false)
  expect(unwatched).toHaveLength(26)
  expect(await terminalOf(true)).toEqual(unwatched)
})

test('errors, spans, captures, masking and body events work in it', async () => {
  const other = await listen((_req, res) => res.end())
  const app = express().use(bridge({ capture: { console: true, http: true } }))
  const { server, url } = await listen(app)
  app.post('/hook', async (req) => {
    req.on('data', () => consoleLog({ password: 'hunter2' }))
    await once(req, 'end')
    await consoleLog.span('call', () => fetch(other.url))
    console.groupEnd()
    throw new Error('boom')
  })
  app.use((_error, _req, res, _next) => res.status(500).end())
  const watcher = await watch(url)
  await postLate(server, `${url}/hook?token=hunter2`)
  await watcher.answered()
  const entries = watcher.batches().flatMap((batch) => batch.entries)
  expect(
    entries.map(({ d, e, c, z }) => d?.kind ?? (e ? 'error' : c ? 'console' : z ? 'chart' : 'log')),
  ).toEqual(['log', 'http', 'span', 'console', 'error', 'chart'])
  expect(JSON.stringify([watcher.batches()[0].url, watcher.said()])).not.toContain('hunter2')
})

test('its source files are served to the developer alone', async () => {
  const { url } = await startProcess()
  const watcher = await watch(url)
  expect((await curl(url + SOURCE)).status).toBe(404)
  await visit(`${url}/small?say=hi`)
  await watcher.answered('/small?say=hi')
  expect([(await curl(url + SOURCE)).status, (await visit(url + SOURCE)).status]).toEqual([200, 404])
})

test('nothing is collected before a watcher comes, or after it has gone', async () => {
  const process = await startProcess()
  const isCollected = addProbe(process)
  expect(await isCollected()).toBe(false)
  const watcher = await watch(process.url)
  expect(await isCollected()).toBe(true)
  watcher.stream.destroy()
  await expect.poll(isCollected).toBe(false)
})

test('nothing is collected in production', async () => {
  vi.stubEnv('NODE_ENV', 'production')
  onTestFinished(() => vi.unstubAllEnvs())
  const process = await startProcess({ enabled: true, allow: (req) => req.url.startsWith('/__console') })
  const watcher = await watch(process.url)
  expect([watcher.messages[0].collectsUntrusted, await addProbe(process)()]).toEqual([false, false])
})

test('a second bridge that trusts the request still gets it', async () => {
  const app = express().use(bridge(), bridge({ path: '/other', allow: () => true }))
  const { server, url } = await listen(
    app.use((req, res) => req.resume().on('end', () => res.end(consoleLog('mine')))),
  )
  await watch(url)
  const response = await postLate(server, url)
  expect(valuesOf(envelopeOf(response).batches)).toEqual([['mine']])
})

test("a flood pushes the developer's requests out of neither the archive nor a stalled stream", async () => {
  const { url, app } = await startProcess({ limits: { keptBytes: 100_000, backlogBytes: 400_000 } })
  app.get('/flood', (_req, res) => {
    for (let n = 0; n < 70; n++) consoleLog('x '.repeat(45_000))
    res.end()
  })
  const watcher = await watch(url)
  watcher.stream.pause()
  for (let n = 0; n < 4; n++) {
    await visit(`${url}/flood`)
    await curl(`${url}/small?say=mine`)
  }
  await curl(`${url}/quiet`)
  watcher.stream.resume()
  await Promise.all([watcher.answered('/quiet'), watcher.message('missed')])
  expect(watcher.said('/flood').length).toBeLessThan(280)
  expect([watcher.said('/small?say=mine').length, (await watch(url)).said().length]).toEqual([4, 4])
})

describe.skipIf(!redisServer)('with Redis', () => {
  const eventually = (read) => expect.poll(read, { timeout: 20_000 })
  async function setUp(options) {
    const redis = await startRedis()
    onTestFinished(redis.stop)
    return { redis, start: () => startProcess({ store: redisStore({ url: redis.url }), ...options }) }
  }

  test("a watcher gets another process's requests, until it leaves", async () => {
    const { start } = await setUp()
    const [one, two, three] = [await start(), await start(), await start()]
    const isCollected = addProbe(two)
    const watcher = await watch(one.url)
    await eventually(isCollected).toBe(true)
    await visit(`${two.url}/small?say=visitor`)
    await watcher.answered('/small?say=visitor')
    await eventually(async () => (await curl(three.url + SOURCE)).status).toBe(200)
    await curl(`${two.url}/quiet`)
    await curl(`${two.url}/small?say=mine`)
    await Promise.all([watcher.answered('/quiet'), watcher.answered('/small?say=mine')])
    const later = await watch((await start()).url)
    expect([watcher.said(), later.said()]).toEqual([['visitor', 'mine'], ['mine']])
    for (const { stream } of [watcher, later]) stream.destroy()
    // Well before the lease would run out.
    await expect.poll(isCollected, { timeout: 4000 }).toBe(false)
    expect([one.notices, two.notices]).toEqual([[], []])
  })

  test("collecting lasts while the watcher's process lives, and stops when it is killed", async () => {
    const { redis, start } = await setUp()
    const project = clusterProject()
    onTestFinished(() => project.stopAll().then(project.remove))
    const holder = await project.start({ REDIS_URL: redis.url })
    await watch(holder.url)
    const announcements = async () =>
      JSON.stringify(await redis.command('XRANGE', 'console-bridge:log', '-', '+')).split('holder').length - 1
    await eventually(announcements).toBeGreaterThan(1)
    const isCollected = addProbe(await start())
    await eventually(isCollected).toBe(true)
    holder.child.kill('SIGKILL')
    await eventually(isCollected).toBe(false)
  })

  test("a flood is bounded in Redis, is marked where it is cut, and leaves the developer's requests", async () => {
    const { redis, start } = await setUp({ limits: { keptBytes: 200_000, backlogBytes: 400_000 } })
    const [one, two] = [await start(), await start()]
    two.app.get('/flood', (_req, res) => {
      for (let n = 0; n < 50; n++) consoleLog('x '.repeat(45_000))
      res.end()
    })
    await curl(`${two.url}/small?say=mine`)
    const watcher = await watch(one.url)
    await eventually(addProbe(two)).toBe(true)
    await watcher.answered('/probe')
    await visit(`${two.url}/flood`)
    await watcher.until(() => watcher.messages.some(({ text }) => text?.includes('faster than the store')))
    expect(Number(await redis.command('GET', 'console-bridge:visits:bytes'))).toBeLessThan(300_000)
    const later = await watch((await start()).url)
    expect(later.said()).toEqual(['mine'])
  })

  test("while Redis is away, a watcher gets its own process's requests", async () => {
    const { redis, start } = await setUp()
    const { url, notices } = await start()
    await redis.stop()
    const watcher = await watch(url)
    await visit(`${url}/small?say=visitor`)
    await watcher.answered('/small?say=visitor')
    expect([watcher.said(), notices.length]).toEqual([['visitor'], 1])
  })
})
