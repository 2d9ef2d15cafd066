import { clusterProject, nginxFor } from '../test/support/cluster.js'
import { nginx, startNginx } from '../test/support/nginx.js'
import { redisServer, startRedis } from '../test/support/redis.js'
import { get, open } from './support/shop.js'
import { test as base, expect, watchConsole } from './support/test.js'

const test = base.extend({
  project: [
    // biome-ignore lint/correctness/noEmptyPattern: Playwright reads a fixture's needs from the pattern.
    async ({}, use) => {
      const project = clusterProject()
      await use(project)
      project.remove()
    },
    { scope: 'worker' },
  ],
  redis: async ({ project }, use) => {
    const redis = await startRedis()
    await use(redis)
    await project.stopAll()
    await redis.stop()
  },
  /** `site({ env, sockets })` starts three processes behind round-robin nginx. */
  site: async ({ project, redis }, use) => {
    let proxy
    await use(async ({ env = {}, sockets = true } = {}) => {
      const workers = await Promise.all([1, 2, 3].map(() => project.start({ REDIS_URL: redis.url, ...env })))
      await connected(redis)
      const { http, server } = nginxFor(workers.map(({ port }) => port))
      proxy = await startNginx({
        http,
        server: sockets ? server : server.replace(/.* (Upgrade|Connection) .*/g, ''),
      })
      return { url: proxy.url, workers }
    })
    await proxy?.stop()
  },
})

test.skip(!redisServer, 'redis-server is missing')
test.skip(!nginx, 'nginx is missing')

const connected = (redis) =>
  expect.poll(async () => (await redis.command('CLIENT', 'LIST')).match(/cmd=xread/g)?.length).toBe(3)

/** Each line without the padding that makes it large. */
const linesOf = (log) => log.texts().map((text) => text.replace(/( x)+ ?$/, ''))
const HOPS = ['hop 3', 'hop 2', 'hop 1', 'page end']

/** Takes each way to the console three times, and checks that three processes served. */
async function everyWay(page, log, url) {
  const expected = []
  const processes = new Set()
  page.on('response', (response) => processes.add(response.headers()['x-process']))
  const shows = (...lines) => {
    expected.push(...lines)
    // A redirect whose record the browser outran prints after the request that followed it.
    return expect.poll(() => linesOf(log).sort()).toEqual(expected.toSorted())
  }
  for (const n of [1, 2, 3]) {
    await page.goto(`${url}/page?n=${n}`)
    await shows(`page ${n}`)
    for (const way of ['small', 'large', 'late']) {
      for (const turn of [1, 2, 3]) await get(page, `/${way}?n=${n}.${turn}`)
      await shows(...[1, 2, 3].map((turn) => `${way} ${n}.${turn}`))
    }
    await get(page, '/hop/3')
    await shows(...HOPS)
    await page.getByRole('button').click()
    await shows(...HOPS)
  }
  await get(page, '/late?n=last')
  await shows('late last')
  processes.delete(undefined)
  expect(processes.size).toBe(3)
}

test('behind round-robin nginx each entry prints once, and in no other tab', async ({ page, log, site }) => {
  const { url } = await site()
  const other = await page.context().newPage()
  const otherLog = watchConsole(other)
  await open(other, url)
  await everyWay(page, log, url)
  expect([otherLog.texts(), otherLog.problems, log.problems]).toEqual([[], [], []])
})

test('polls that hop between processes print each entry once', async ({ page, log, site }) => {
  await everyWay(page, log, (await site({ sockets: false })).url)
})

test('node:cluster prints each entry once', async ({ page, log, project, redis }) => {
  const { url } = await project.start({ REDIS_URL: redis.url }, 'primary.mjs')
  await connected(redis)
  await open(page, url)
  // A cluster shares out connections, and a browser opens several only for requests that overlap.
  const numbers = Array.from({ length: 30 }, (_, n) => n)
  const served = await page.evaluate(
    (numbers) =>
      Promise.all(numbers.map(async (n) => (await fetch(`/large?n=${n}`)).headers.get('x-process'))),
    numbers,
  )
  expect(new Set(served).size).toBeGreaterThan(1)
  await expect.poll(() => linesOf(log).sort()).toEqual(numbers.map((n) => `large ${n}`).sort())
})

test.describe('a visitor', () => {
  test.use({ extraHTTPHeaders: { 'X-Forwarded-For': '203.0.113.9' } })

  test('signs in once for all processes', async ({ page, log, site }) => {
    const { url } = await site({ env: { CONSOLE_BRIDGE_PASSWORD: 'open sesame' } })
    await page.goto(`${url}/page?n=0`)
    expect(await page.evaluate(() => 'consoleBridge' in window)).toBe(false)
    await page.goto(`${url}/__console/login`)
    await page.getByLabel('Password').fill('open sesame')
    await page.keyboard.press('Enter')
    await expect(page.getByRole('heading')).toHaveText('You are signed in')
    await everyWay(page, log, url)
  })
})

/** Fetches `count` paths, six at a time, and calls `midway` after a third. Returns the statuses. */
async function load(page, way, count, midway) {
  await page.exposeFunction('midway', midway)
  return page.evaluate(
    async ([way, count]) => {
      const statuses = []
      let next = 0
      const work = async () => {
        for (let n = next++; n < count; n = next++) {
          if (n === count / 3) await window.midway()
          const response = await fetch(`/${way}?n=${n}`)
          await response.text()
          statuses[n] = response.status
        }
      }
      await Promise.all(Array.from({ length: 6 }, work))
      return statuses
    },
    [way, count],
  )
}

test('Redis is killed under load, and comes back empty', async ({ page, log, site, redis }) => {
  const { url, workers } = await site()
  await open(page, url)
  const statuses = await load(page, 'small', 150, redis.stop)
  expect(statuses).toEqual(Array(150).fill(200))
  const expected = statuses.map((_, n) => `small ${n}`)
  for (const n of [1, 2, 3]) await page.goto(`${url}/page?n=${n}`)
  expected.push('page 1', 'page 2', 'page 3')
  await expect.poll(() => linesOf(log).sort()).toEqual(expected.sort())

  for (const n of [1, 2, 3]) await get(page, `/late?n=${n}`)
  await redis.start()
  for (const n of [1, 2, 3]) await get(page, `/large?n=${n}`)
  expected.push(...[1, 2, 3].flatMap((n) => [`late ${n}`, `large ${n}`]))
  await expect.poll(() => linesOf(log).sort()).toEqual(expected.sort())
  for (const { stderr } of workers) {
    await expect
      .poll(() => stderr().match(/Redis (cannot|is back)/g))
      .toEqual(['Redis cannot', 'Redis is back'])
  }
})

test('the worker that holds the socket is killed under load', async ({ page, log, site }) => {
  const { url, workers } = await site()
  const served = new Map()
  page.on('response', (response) => served.set(response.url(), Number(response.headers()['x-process'])))
  // Round robin: the page goes to the first process, and its socket to the second.
  await open(page, url)
  const victim = workers[1].child
  const reconnected = page.waitForEvent('websocket')
  const statuses = await load(page, 'large', 90, () => victim.kill('SIGKILL'))
  await reconnected
  expect(statuses).toEqual(Array(90).fill(200))
  // What the victim had not written died with it.
  const owed = statuses.flatMap((_, n) =>
    served.get(`${url}/large?n=${n}`) === victim.pid ? [] : `large ${n}`,
  )
  expect(owed.length).toBeGreaterThan(60)
  await expect.poll(() => linesOf(log)).toEqual(expect.arrayContaining(owed))
  const printed = linesOf(log).filter((line) => line.startsWith('large'))
  expect(new Set(printed).size).toBe(printed.length)
})
