// What needs a process of its own: how it starts, crashes and ends.
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest'
import { clusterProject } from './support/cluster.js'
import { FETCH, request } from './support/http.js'
import { redisServer, startRedis } from './support/redis.js'
import { openTab } from './support/socket.js'

describe.skipIf(!redisServer)('processes that share Redis', () => {
  let project
  beforeAll(() => {
    project = clusterProject()
  })
  afterAll(() => project.remove())

  async function start(count) {
    const redis = await startRedis()
    onTestFinished(() => project.stopAll().then(redis.stop))
    const workers = await Promise.all(
      Array.from({ length: count }, () => project.start({ REDIS_URL: redis.url })),
    )
    const readers = async () => (await redis.command('CLIENT', 'LIST')).match(/flags=b/g)?.length
    await expect.poll(readers, { timeout: 20_000 }).toBe(count)
    return [redis, ...workers]
  }

  test("a socket that is a process's first request is accepted", async () => {
    const [, { url }] = await start(1)
    const tab = await openTab(url)
    expect(await tab.claim(['some-request', 0])).toEqual([['some-request', 0]])
  })

  test("a crash's last words reach the right tab, on another process", async () => {
    const [, dying, living] = await start(2)
    const headers = { cookie: 'console-bridge-id=one-browser' }
    const [other, right] = [await openTab(dying.url, { headers }), await openTab(living.url, { headers })]
    const crash = request(`${dying.url}/crash`, {
      headers: { ...FETCH, ...headers, referer: `${living.url}/` },
    })
    await expect(crash).rejects.toThrow()
    expect(await right.values(2)).toMatchObject([['last words'], ['Uncaught', { message: 'boom' }]])
    expect([await dying.exited, other.batches()]).toEqual([1, []])
  })

  test('a crash outside any request reaches the tabs of all processes', async () => {
    const [, dying, living] = await start(2)
    const tabs = [await openTab(dying.url), await openTab(living.url)]
    dying.child.send('crash')
    for (const tab of tabs) expect(await tab.values(1)).toMatchObject([['Uncaught', { message: 'outside' }]])
  })

  test.each([
    ['up', () => {}],
    ['down', (redis) => redis.stop()],
    ['frozen', (redis) => redis.freeze()],
  ])('the store does not keep a process alive while Redis is %s', async (_state, change) => {
    const [redis, worker] = await start(1)
    await change(redis)
    await request(`${worker.url}/large`)
    worker.child.send('stop')
    expect(await worker.exited).toBe(0)
  })
})
