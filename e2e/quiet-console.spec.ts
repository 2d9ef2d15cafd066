import { consoleLog } from '../middleware/index.js'
import { get, open, PAGE, shop } from './support/shop.js'
import { expect, test } from './support/test.js'

const SITES = {
  'a page': {},
  'a page with a policy': { 'Content-Security-Policy': "default-src 'self'; img-src data:" },
}

for (const [name, headers] of Object.entries(SITES)) {
  test(`${name} shows one red line at most while its server is down, and reconnects`, async ({
    page,
    log,
    bridge,
    serve,
  }) => {
    const start = async (port) => {
      const middleware = bridge()
      const app = shop(middleware).get('/page', (_req, res) => res.set(headers).send(PAGE))
      return { ...(await serve(app, port)), middleware }
    }
    const first = await start()
    await open(page, `${first.url}/page`)
    first.server.close()
    first.server.closeAllConnections()
    // The length of the outage is the input here.
    await page.waitForTimeout(10_000)
    expect(log.problems.length).toBeLessThanOrEqual(1)
    const socket = page.waitForEvent('websocket').then((socket) => socket.waitForEvent('framereceived'))
    await start(first.port)
    await socket
    expect(log.problems.length).toBeLessThanOrEqual(1)
  })
}

test('copy() takes what last printed, with escape codes as text', async ({ page, log, bridge, serve }) => {
  const app = shop(bridge())
  app.get('/cart', (_req, res) => consoleLog('\x1b[31mcart', 'TAG-beat', 'hidden') ?? res.end())
  app.get('/beat', (_req, res) => consoleLog('TAG-beat', 'tick') ?? res.end())
  await open(page, (await serve(app)).url)
  await page.evaluate("consoleBridge.filter('-beat')")
  await get(page, '/cart')
  await log.line('\x1b[31mcart')
  await get(page, '/beat')
  await expect.poll(() => page.evaluate('consoleBridge.last.url')).toBe('/beat')
  expect(await page.evaluate('consoleBridge.copy()')).toMatch(
    /^GET \/cart 200 .*\nlog \(.*\) \\x1b\[31mcart$/,
  )
})

test('a late entry is titled with how long after the response it came', async ({
  page,
  log,
  bridge,
  serve,
}) => {
  const app = shop(bridge()).get('/job', (_req, res) => {
    consoleLog('now')
    res.end(() => setTimeout(() => consoleLog('tick'), 1100))
  })
  await open(page, (await serve(app)).url)
  await get(page, '/job')
  await log.shows(['now', 'tick'])
  expect(log.titles).toEqual([
    expect.stringMatching(/^GET \/job 200 · [\d.]+ ms$/),
    expect.stringMatching(/^GET \/job 200 · [\d.]+ ms · \d+\.\d s after the response$/),
  ])
})
