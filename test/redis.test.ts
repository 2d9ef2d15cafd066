import { readFileSync } from 'node:fs'
import { createClient, createClientPool, createCluster, createSentinel, RESP_TYPES } from 'redis'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { consoleLog } from '../middleware/index.js'
import { DEFAULT_LIMITS } from '../protocol/limits.js'
import { importFrom } from '../scripts/scenarios.mjs'
import { redisStore } from '../server/store/redis/index.js'
import { bridge, request, valuesOf } from './support/http.js'
import { claimAll, PADDING, said, slowLink, startProcess } from './support/processes.js'
import { redisServer, startRedis } from './support/redis.js'
import { withVariables } from './support/variables.js'
import { watch } from './support/watch.js'

const { default: redis4 } = await importFrom('other-majors', 'redis4')
const { default: redis5 } = await importFrom('other-majors', 'redis5')

const LOG = 'console-bridge:log'
const FIXTURE = JSON.parse(readFileSync(new URL('fixtures/redis-records-v1.json', import.meta.url), 'utf8'))
const eventually = (read) => expect.poll(read, { timeout: 20_000 })

async function setUp(options) {
  const redis = await startRedis(options)
  onTestFinished(redis.stop)
  /** Returns once the process has read the log, which a tab's first claim waits for. */
  const start = async ({ url = redis.url, prefix, ...options } = {}) => {
    const process = await startProcess({ store: redisStore({ url, prefix }), ...options })
    const probe = await process.tab({ headers: { 'user-agent': 'probe' } })
    return { ...process, sync: () => probe.claim() }
  }
  return {
    redis,
    start,
    add: (fields) => redis.command('XADD', LOG, '*', ...Object.entries(fields).flat()),
    stored: async () =>
      (await redis.command('XRANGE', LOG, '-', '+')).flatMap(([, fields]) => fields).join(''),
  }
}

describe('options', () => {
  const url = 'redis://:hunter2@127.0.0.1:1'
  const sentinel = { name: 'main', sentinelRootNodes: [], nodeClientOptions: { password: 'hunter2' } }
  test.each([
    ['nothing', () => undefined, 'write redisStore({ url })'],
    ['a bare URL', () => url, 'write redisStore({ url })'],
    ['a bare client', () => createClient({ url }), 'write redisStore({ url })'],
    ['no source', () => ({}), 'needs "url" or "client"'],
    ['both', () => ({ url, client: createClient({ url }) }), 'not both'],
    ['a misspelt option', () => ({ uri: url }), 'unknown option "uri"'],
    ['another scheme', () => ({ url: 'http://:hunter2@127.0.0.1' }), 'option "url" must be'],
    ['a bad database', () => ({ url: `${url}/main` }), 'option "url" must be'],
    ['a slash in the password', () => ({ url: 'redis://:hunter2/x@127.0.0.1' }), 'percent-encoded'],
    ['a bad escape in the password', () => ({ url: 'redis://:hunter2%@127.0.0.1' }), 'percent-encoded'],
    ['an empty prefix', () => ({ url, prefix: '' }), 'option "prefix" must be'],
    ['a URL as the client', () => ({ client: url }), 'createClient()'],
    ['a cluster', () => ({ client: createCluster({ rootNodes: [{ url }] }) }), 'createClient()'],
    ['a pool', () => ({ client: createClientPool({ url }) }), 'createClient()'],
    ['a sentinel', () => ({ client: createSentinel(sentinel) }), 'createClient()'],
  ])('%s is refused, without the password', (_name, options, message) => {
    expect(() => redisStore(options())).toThrow(message)
    expect(() => redisStore(options())).not.toThrow('hunter2')
  })

  test('an unset URL matters only to a bridge that is on', () => {
    const store = redisStore({ url: undefined })
    expect(() => bridge({ store, enabled: false })).not.toThrow()
    expect(() => bridge({ store })).toThrow('Is its environment variable set?')
  })
})

describe.skipIf(!redisServer)('connections', () => {
  const buffers = { typeMapping: { [RESP_TYPES.BLOB_STRING]: Buffer, [RESP_TYPES.MAP]: Map } }
  test.each([
    ['6', createClient],
    ['6 on RESP2', (options) => createClient({ ...options, RESP: 2 })],
    ['6 that maps its replies', (options) => createClient({ ...options, commandOptions: buffers })],
    ['5', redis5.createClient],
    ['4', redis4.createClient],
  ])("a client of redis %s works, and stays its owner's", async (_version, create) => {
    const { redis, start } = await setUp({ password: 'hunter2' })
    const client = create({ url: redis.url }).on('error', () => {})
    await client.connect()
    onTestFinished(() => client.disconnect())
    const [one, two] = [await start({ store: redisStore({ client }) }), await start()]
    const tab = await one.tab()
    await claimAll(tab, await two.get('/large?say=in'))
    expect(await said(tab, 1)).toEqual(['in'])

    // Closing writes at once what waits, as a crash does.
    one.app.get('/close', (_req, res) => {
      consoleLog('out')
      res.end()
      one.close()
    })
    const other = await two.tab()
    await claimAll(other, await one.get('/close'))
    expect(await said(other, 1)).toEqual(['out'])
    two.close()
    await eventually(async () => (await redis.command('CLIENT', 'LIST')).match(/^id=/gm).length).toBe(2)
    expect([String(await client.ping()), one.notices]).toEqual(['PONG', []])
  })

  test('a bridge that is off does not connect', async () => {
    const { redis, start } = await setUp()
    bridge({ enabled: false, store: redisStore({ url: redis.url, prefix: 'off:' }) })
    await start()
    expect(await redis.command('INFO', 'stats')).toContain('total_connections_received:3\r')
  })

  test('a wrong password is named as the cause, and not printed', async () => {
    const { redis, start } = await setUp({ password: 'right' })
    const { notices } = await start({ url: redis.url.replace('right', 'hunter2') })
    await eventually(() => notices).toEqual([expect.stringContaining('WRONGPASS')])
    expect(notices[0]).not.toContain('hunter2')
  })

  test("apps with different prefixes see nothing of each other, and a client's own comes first", async () => {
    const { redis, start } = await setUp()
    const client = createClient({ url: redis.url, keyPrefix: 'mine:' })
    const [shop, blog] = [await start({ prefix: 'shop:' }), await start({ store: redisStore({ client }) })]
    const envelope = await shop.get('/large?say=shop')
    await shop.sync()
    const tab = await blog.tab()
    await claimAll(tab, envelope)
    await tab.claim()
    expect(tab.batches()).toEqual([])
    expect((await redis.command('KEYS', '*log')).sort()).toEqual([`mine:${LOG}`, 'shop:log'])
  })
})

describe.skipIf(!redisServer)('what is stored', () => {
  test('is masked', async () => {
    const { start, stored } = await setUp()
    const one = await start()
    one.app.get('/secret', (_req, res) => {
      consoleLog('visible', { password: 'hunter2' }, new Error('postgres://app:hunter2@db/shop'))
      res.redirect('/next?token=hunter2')
    })
    const headers = { referer: `${one.url}/?api_key=hunter2`, cookie: 'session=hunter2' }
    await one.get('/secret?password=hunter2', { ...headers, authorization: 'Bearer hunter2' })
    await one.sync()
    expect(await stored()).toContain('visible')
    expect(await stored()).not.toContain('hunter2')
  })

  test("keeps an error's variables for another process", async () => {
    const { start } = await setUp()
    const one = await start({ plugins: [withVariables({ amount: 420, password: 'hunter2' })] })
    one.app.get('/fail', (_req, res) => consoleLog.error(new Error('boom')) ?? res.end())
    await one.get('/fail')
    await one.sync()
    const { entries } = await (await watch((await start()).url)).answered('/fail')
    expect(entries[0].l).toEqual([
      { name: 'charge', s: 'src/cart.ts:9:3', v: [{ amount: 420, password: '[redacted]' }] },
    ])
  })

  test('expires', async () => {
    const { redis, start } = await setUp()
    const one = await start({ limits: { keptMs: 3000 } })
    expect(await redis.command('EXISTS', LOG, 'console-bridge:bytes')).toBe(2)
    one.close()
    await eventually(() => redis.command('DBSIZE')).toBe(0)
  })

  test('is trimmed by age while writes keep the key alive', async () => {
    const { start, stored } = await setUp()
    const one = await start({ limits: { keptMs: 3000 } })
    await one.get('/small?say=ancient')
    await one.sync()
    expect(await stored()).toContain('ancient')
    await eventually(() => one.sync().then(stored)).not.toContain('ancient')
  })

  test('is trimmed by size, oldest first', async () => {
    const { start, stored } = await setUp()
    const one = await start({ limits: { keptBytes: 100_000, keptMs: Infinity } })
    for (let n = 0; n < 30; n++) await one.get(`/large?say=number-${n}-`)
    await one.sync()
    const text = await stored()
    expect(text.length).toBeLessThanOrEqual(100_000)
    expect([0, 22, 29].map((n) => text.includes(`number-${n}-`))).toEqual([false, true, true])
  })

  test('in version 1 is read by a process that starts later', async () => {
    const { add, start } = await setUp()
    for (const fields of FIXTURE) await add(fields)
    const one = await start()
    const tab = await one.tab({ id: 'fixture-tab', headers: { cookie: 'console-bridge-id=fixture-browser' } })
    expect(await said(tab, 3)).toEqual(['bought', new Map([['total', 10]]), 'last words'])
    for (const file of ['store.test.ts', 'redis.test.ts'])
      expect((await request(`${one.url}/__console/source/test/${file}`)).status).toBe(200)
    expect(one.notices).toEqual([])
  })

  test('comes once to a process, with fields and routes that it has no use for', async () => {
    const { redis, add } = await setUp()
    const records = []
    const client = { limits: DEFAULT_LIMITS, receive: (record) => records.push(record), notice: vi.fn() }
    const log = redisStore({ url: redis.url }).open({ ...client, replayed() {} })
    onTestFinished(() => log.close())
    const lines = FIXTURE.flatMap((fields) => fields.records.split('\n')).slice(1)
    const sent = lines.map((line) => ({ ...JSON.parse(line), later: { field: 1 } }))
    const text = (list) => list.map((record) => JSON.stringify(record)).join('\n')
    // As after a write whose confirmation was lost.
    await add({ v: 1, writer: 'new', first: 1, records: text(sent.slice(0, 3)) })
    await add({ v: 1, writer: 'new', first: 1, more: 1, records: text([...sent, { type: 'later' }]) })
    await new Promise((resolve) => log.sync(resolve))
    expect(records).toEqual(sent)
    expect(client.notice).not.toHaveBeenCalled()
  })

  test('in another version, or as garbage, is skipped with one notice', async () => {
    const { add, start } = await setUp()
    const [one, two] = [await start(), await start()]
    const tab = await two.tab()
    const good = JSON.parse(FIXTURE[1].records)
    await tab.claim([good.id, 0])
    const broken = [{ piece: { ...good.piece, json: '{' } }, { caller: null }, { hops: 7 }, { type: 'claim' }]
    const lines = ['{', 'null', '7', ...broken.map((change) => JSON.stringify({ ...good, ...change }))]
    await add({ ...FIXTURE[1], v: 2 })
    await add({ other: 'program' })
    await add({ v: 1, writer: 'garbage', first: 1, records: lines.join('\n') })
    await claimAll(tab, await one.get('/large?say=after'))
    expect(await said(tab, 1)).toEqual(['after'])
    expect(two.notices).toEqual([expect.stringContaining('cannot read')])
  })

  test('long ago is not guessed for a tab of today', async () => {
    const { redis, start } = await setUp()
    const id = `${Date.now() - 120_000}-0`
    await redis.command('XADD', LOG, id, ...Object.entries(FIXTURE.at(-1)).flat())
    const one = await start()
    const headers = { cookie: 'console-bridge-id=fixture-browser' }
    const tab = await one.tab({ headers })
    // A guess for the old request would come before the guess for this one.
    await one.get('/hop?say=today&to=/nowhere', headers)
    expect(await said(tab, 1)).toEqual(['today'])
  })
})

describe.skipIf(!redisServer)('a process that lags behind', () => {
  async function lagging() {
    const { redis, start } = await setUp()
    const link = await slowLink(redis.port)
    const [one, slow] = [await start(), await start({ url: link.url })]
    // No guess can stand in for the link between a redirect and its follower.
    const tab = await one.tab({ headers: { 'user-agent': 'Mozilla/5.0 (never guessed)' } })
    return { one, slow, link, tab, start }
  }

  test('links a redirect that the browser outran, through a hop that logs nothing', async () => {
    const { one, slow, link, tab } = await lagging()
    link.hold()
    const middle = '/quiet-hop?to=/quiet'
    await one.get(`/hop?say=outrun&to=${encodeURIComponent(middle)}`)
    await slow.get(middle)
    const envelope = await one.get('/quiet')
    expect(envelope.ids).toHaveLength(1)
    await claimAll(tab, envelope)
    link.release()
    expect(await said(tab, 1)).toEqual(['outrun'])
  })

  test('does not take a request from before a redirect for its follower', async () => {
    const { one, slow, link } = await lagging()
    one.app.get('/slow-hop', async (_req, res) => {
      consoleLog('hop')
      await slow.get('/quiet')
      const answered = Date.now()
      await vi.waitUntil(() => Date.now() > answered + 2)
      res.redirect('/quiet')
    })
    link.hold()
    await one.get('/slow-hop')
    await one.sync()
    link.release()
    await slow.sync()
    expect(valuesOf((await slow.get('/quiet')).batches)).toEqual([['hop']])
  })

  test('tells the others at once that a slow request has taken a redirect', async () => {
    const { one, slow } = await lagging()
    await one.get('/hop?say=taken&to=/slowly')
    await one.sync()
    await slow.sync()
    const meanwhile = new Promise((resolve) => {
      slow.app.get('/slowly', (_req, res) => resolve(res))
    })
    const answer = slow.get('/slowly')
    const res = await meanwhile
    await slow.sync()
    await one.sync()
    expect((await one.get('/slowly')).ids).toHaveLength(1)
    res.end()
    expect(valuesOf((await answer).batches)).toEqual([['taken']])
  })

  test('does not repeat to a tab what it acknowledged elsewhere', async () => {
    const { one, slow, link, tab } = await lagging()
    const envelope = await one.get('/large?say=printed')
    await claimAll(tab, envelope)
    await slow.sync()
    link.hold()
    await tab.claim(envelope.ids[0])
    const body = JSON.stringify([{ type: 'state', url: slow.url, idle: 0 }])
    const answer = request(`${slow.url}/__console/poll?tab=${tab.id}`, { method: 'POST', body })
    await slow.get('/quiet')
    link.release()
    expect((await answer).text).not.toContain('printed')
  })

  test('serves the source that an entry of another points at', async () => {
    const { one, slow, link } = await lagging()
    link.hold()
    await one.get('/small?say=here')
    await one.sync()
    const answer = request(`${slow.url}/__console/source/test/support/processes.ts`)
    await slow.get('/quiet')
    link.release()
    expect((await answer).status).toBe(200)
  })
})

describe.skipIf(!redisServer)('while Redis is away', () => {
  const OUTAGES = {
    killed: [(redis) => redis.stop(), (redis) => redis.start()],
    frozen: [(redis) => redis.freeze(), (redis) => redis.thaw()],
    full: [
      (redis) => redis.command('CONFIG', 'SET', 'maxmemory', 1),
      (redis) => redis.command('CONFIG', 'SET', 'maxmemory', 0),
    ],
  }
  const NOTICES = [expect.stringContaining('Redis cannot be used'), expect.stringContaining('Redis is back')]

  test.each(Object.keys(OUTAGES))('%s: delivery goes on, and the rest follows', async (name) => {
    const [begin, end] = OUTAGES[name]
    const { redis, start } = await setUp()
    const [one, two] = [await start(), await start()]
    const tab = await two.tab()
    await begin(redis)
    expect(valuesOf((await one.get('/small?say=header')).batches)).toEqual([['header']])
    await claimAll(tab, await two.get('/large?say=local'))
    await claimAll(tab, await one.get('/large?say=remote'))
    expect(await said(tab, 1)).toEqual(['local'])
    for (const { notices } of [one, two]) await eventually(() => notices).toEqual(NOTICES.slice(0, 1))

    await end(redis)
    for (const { notices } of [one, two]) await eventually(() => notices).toEqual(NOTICES)
    await claimAll(tab, await one.get('/large?say=after'))
    expect(await said(tab, 3)).toEqual(['local', 'remote', 'after'])
  })

  test('a request is not guessed for a second tab, until it is known that none has claimed it', async () => {
    const { redis, start } = await setUp()
    const [one, two] = [await start(), await start()]
    const headers = { cookie: 'console-bridge-id=one-browser', referer: `${one.url}/` }
    const [other, maker] = [await one.tab({ headers }), await two.tab({ headers })]
    await redis.stop()
    await maker.claim((await one.get('/small?say=printed', headers)).ids[0])
    await one.get('/small?say=unclaimed', headers)
    // Its wait is the longest, as no tab shows its page. So the other two have been considered by then.
    await one.get('/hop?say=clock&to=/nowhere', { ...headers, referer: `${one.url}/elsewhere` })
    expect(await said(other, 1)).toEqual(['clock'])
    await redis.start()
    expect(await said(other, 2)).toEqual(['clock', 'unclaimed'])
  })

  test('a Redis that takes only small writes is reported once', async () => {
    const { redis, start } = await setUp()
    const one = await start()
    one.app.get('/huge', (_req, res) => consoleLog(Array(300).fill(PADDING)) ?? res.end())
    await redis.command('CONFIG', 'SET', 'proto-max-bulk-len', '1mb')
    await one.get('/huge')
    const marks = () => redis.command('XLEN', LOG)
    await eventually(marks).toBeGreaterThan((await marks()) + 2)
    expect(one.notices).toEqual(NOTICES.slice(0, 1))
  })

  test('what waits is bounded, and the terminal says what was dropped', async () => {
    const { redis, start, stored } = await setUp()
    await redis.stop()
    const one = await start({ limits: { keptBytes: 100_000 } })
    for (let n = 0; n < 50; n++) await one.get(`/large?say=number-${n}-`)
    await redis.start()
    await eventually(() => one.notices).toEqual(NOTICES)
    expect(one.notices[1]).toMatch(/4\d records did not fit/)
    await eventually(stored).toContain('number-49-')
  })

  test('a log that is flushed under its readers goes on', async () => {
    const { redis, start } = await setUp()
    const [one, two] = [await start(), await start()]
    const tab = await two.tab()
    await redis.command('FLUSHALL')
    await claimAll(tab, await one.get('/large?say=anew'))
    expect(await said(tab, 1)).toEqual(['anew'])
  })
})
