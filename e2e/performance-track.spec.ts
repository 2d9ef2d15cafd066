import { setTimeout as sleep } from 'node:timers/promises'
import { consoleLog } from '../middleware/index.js'
import { gate, get, open, PAGE, shop } from './support/shop.js'
import { expect, test } from './support/test.js'

/** Both wall clocks count whole milliseconds, and the page's own clock is coarsened. */
const SLACK_MS = 3

function timedShop(bridge, released?) {
  return shop(bridge)
    .get('/cart', async (_req, res) => {
      await consoleLog.span('load cart', async () => {
        await sleep(30)
        consoleLog.query('select 1', [], 20)
      })
      await consoleLog.span('pay', () => Promise.reject(new Error('declined'))).catch(() => {})
      res.send(PAGE)
      await released?.then(() => consoleLog.span('send mail', () => sleep(5)))
    })
    .get('/hop', async (_req, res) => {
      await consoleLog.span('find cart', () => sleep(5))
      res.redirect('/cart')
    })
}

/** Records a trace as the Performance panel does. Its bars come back in milliseconds on the page's clock. */
async function record(page, action) {
  const browser = page.context().browser()
  await browser.startTracing(page, { categories: ['devtools.timeline', 'blink.user_timing'] })
  await action()
  const markedAt = await page.evaluate(() => performance.mark('now').startTime)
  const { traceEvents } = JSON.parse(await browser.stopTracing())
  const origin = traceEvents.find(({ name }) => name === 'now').ts / 1000 - markedAt
  return traceEvents
    .filter(({ name, args }) => name === 'TimeStamp' && args.data.track === 'Server')
    .map(({ args: { data } }) => ({
      label: data.message,
      color: data.color,
      from: data.start / 1000 - origin,
      to: data.end / 1000 - origin,
    }))
}

/** From when the browser sent its request for /cart until the response's end. */
const waitOf = (page) =>
  page.evaluate(() => {
    const [{ requestStart, responseEnd }] = performance.getEntriesByName(`${location.origin}/cart`)
    return { from: requestStart, to: responseEnd }
  })

function expectInside(inner, outer) {
  expect(inner.from).toBeGreaterThan(outer.from - SLACK_MS)
  expect(inner.to).toBeLessThan(outer.to + SLACK_MS)
}

const CLOCKS = { 'agrees with': 0, 'is an hour behind': 3_600_000, 'is a minute ahead of': -60_000 }

for (const [words, lag] of Object.entries(CLOCKS)) {
  test.describe(`when the server's clock ${words} the browser's`, () => {
    test.beforeEach(({ page }) =>
      page.addInitScript((lag) => {
        const { now } = Date
        Date.now = () => now() + lag
      }, lag),
    )

    test("a fetch's steps lie inside it, and a late one after it", async ({ page, log, bridge, serve }) => {
      const released = gate()
      await open(page, (await serve(timedShop(bridge(), released))).url)
      const bars = await record(page, async () => {
        await get(page, '/cart')
        await log.line('pay')
        released.open()
        await log.line('send mail')
      })
      expect(bars.map(({ label, color }) => `${label}: ${color}`)).toEqual([
        'GET /cart: primary-light',
        'select 1: secondary',
        'load cart: primary',
        'pay: error',
        'send mail: primary',
      ])
      const [request, query, span, , late] = bars
      expectInside(request, await waitOf(page))
      expectInside(span, request)
      expectInside(query, span)
      expect(query.to - query.from).toBeCloseTo(20, 0)
      expect(late.from).toBeGreaterThan(request.to - SLACK_MS)
    })

    test("a page's steps lie inside it, after its redirect's", async ({ page, log, bridge, serve }) => {
      const { url } = await serve(timedShop(bridge()))
      await page.goto(url)
      const bars = await record(page, () => page.goto(`${url}/hop`).then(() => log.line('pay')))
      const [hop, cart] = bars.filter(({ label }) => label.startsWith('GET'))
      expect([hop.label, cart.label]).toEqual(['GET /hop', 'GET /cart'])
      expectInside(cart, await waitOf(page))
      expect(hop.to).toBeLessThan(cart.from + SLACK_MS)
      expect(cart.from - hop.from).toBeLessThan(30_000)
    })
  })
}

test("the page's own code sees nothing of the track", async ({ page, log, bridge, serve }) => {
  await page.addInitScript(() => {
    window.seen = []
    console.timeStamp = (label) => seen.push(label)
  })
  await open(page, (await serve(timedShop(bridge()))).url)
  const bars = await record(page, () => get(page, '/cart').then(() => log.line('pay')))
  expect(bars).toHaveLength(4)
  expect(await page.evaluate(() => [...seen, ...performance.getEntriesByType('measure')])).toEqual([])
})
