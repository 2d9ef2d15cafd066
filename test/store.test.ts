// One contract for both stores. With Redis, each role is played by a bridge of its own.
import { randomUUID } from 'node:crypto'
import { afterAll, beforeAll, describe, expect, test } from 'vitest'
import { consoleLog } from '../middleware/index.js'
import { redisStore } from '../server/store/redis/index.js'
import { FETCH, request, valuesOf } from './support/http.js'
import { claimAll, PADDING, said, startProcess } from './support/processes.js'
import { redisServer, startRedis } from './support/redis.js'

let redis
beforeAll(async () => {
  if (redisServer) redis = await startRedis()
})
afterAll(() => redis?.stop())

const STORES = {
  memory: async () => Array(3).fill(await startProcess()),
  Redis() {
    const store = redisStore({ url: redis.url, prefix: randomUUID() })
    return Promise.all([1, 2, 3].map(() => startProcess({ store })))
  },
}

for (const [name, start] of Object.entries(STORES)) {
  describe.skipIf(name === 'Redis' && !redisServer)(`the ${name} store`, () => {
    test('gives a tab the entries that it claims, whole', async () => {
      const [one, two] = await start()
      const tab = await two.tab()
      await claimAll(tab, await one.get('/large?say=é😀'))
      expect(await tab.values(1)).toEqual([['é😀', PADDING]])
    })

    test('gives later entries, in order, to a tab that claimed before there were any', async () => {
      const [one, two] = await start()
      let log
      one.app.get('/later', (req, res) => {
        log = consoleLog.for(req)
        res.end()
      })
      const tab = await two.tab()
      await claimAll(tab, await one.get('/later'))
      const numbers = Array.from({ length: 50 }, (_, n) => n)
      for (const n of numbers) await new Promise((resolve) => setImmediate(resolve, log(n)))
      expect(await said(tab, 50)).toEqual(numbers)
    })

    test('grants a request to just one of two tabs that claim it at once', async () => {
      const [one, two, three] = await start()
      const tabs = [await two.tab(), await three.tab()]
      const envelope = await one.get('/large?say=mine')
      const grants = await Promise.all(tabs.map((tab) => claimAll(tab, envelope)))
      expect(grants.map(([[, owed]]) => owed).sort()).toEqual([-1, 0])
    })

    test('gives a tab that reconnects only what it has not acknowledged', async () => {
      const [one, two, three] = await start()
      const before = await two.tab()
      const [printed, owed] = [await one.get('/large?say=printed'), await one.get('/large?say=owed')]
      await before.claim(printed.ids[0], [owed.ids[0][0], 0])
      before.socket.terminate()
      expect(await said(await three.tab({ id: before.id }), 1)).toEqual(['owed'])
    })

    test('gives a chain of redirects to the tab that claims its end', async () => {
      const [one, two, three] = await start()
      const tab = await one.tab({ headers: { 'user-agent': 'Mozilla/5.0 (never guessed)' } })
      const second = '/hop?say=second&to=/quiet'
      await one.get(`/hop?say=first&to=${encodeURIComponent(second)}`)
      await two.get(second)
      await claimAll(tab, await three.get('/quiet'))
      expect((await said(tab, 2)).sort()).toEqual(['first', 'second'])
    })

    test('gives an event stream to the one tab that shows its page', async () => {
      const [one, two, three] = await start()
      one.app.get('/events', (_req, res) => {
        consoleLog('event')
        res.type('text/event-stream').flushHeaders()
        res.end()
      })
      const headers = { cookie: 'console-bridge-id=one-browser' }
      const [other, right] = [await one.tab({ headers }), await two.tab({ headers })]
      right.send({ type: 'state', url: `${three.url}/feed`, idle: 9000 })
      await right.claim()
      await one.get('/events', { ...headers, referer: `${three.url}/feed` })
      expect(await said(right, 1)).toEqual(['event'])
      await other.claim()
      expect(other.batches()).toEqual([])
    })

    test('answers polls, and repeats nothing that was acknowledged', async () => {
      const [one, two, three] = await start()
      const poll = async ({ url }, ...ids) => {
        const messages = [...(ids.length ? [{ type: 'claim', ids }] : []), { type: 'state', url, idle: 0 }]
        const options = { method: 'POST', headers: FETCH, body: JSON.stringify(messages) }
        const { text } = await request(`${url}/__console/poll?tab=polling-tab`, options)
        return valuesOf(JSON.parse(text).flatMap((message) => message.batch ?? [])).map(([first]) => first)
      }
      const [[id]] = (await one.get('/large?say=polled')).ids
      await (await one.tab()).claim()
      const answers = [await poll(two, [id, 0]), await poll(three, [id, 1]), await poll(one), await poll(two)]
      expect(answers).toEqual([['polled'], [], [], []])
    })

    test('serves a source file once an entry has pointed at it', async () => {
      const [one, two] = await start()
      const status = async () =>
        (await request(`${two.url}/__console/source/test/support/processes.ts`)).status
      expect(await status()).toBe(404)
      await one.get('/small?say=here')
      await one.tab()
      expect(await status()).toBe(200)
    })

    test('gives every tab a warning from a request that no browser made', async () => {
      const [one, two, three] = await start()
      one.app.get('/warn', (_req, res) => res.end(void process.emit('warning', new Error('careful'))))
      const tabs = [await two.tab(), await three.tab()]
      await request(`${one.url}/warn`, { headers: {} })
      for (const tab of tabs) expect(await said(tab, 1)).toMatchObject([{ message: 'careful' }])
    })
  })
}
