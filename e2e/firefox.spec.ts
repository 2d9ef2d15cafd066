import express from 'express'
import { consoleLog } from '../middleware/index.js'
import { cartApp, FILE, lineOf, run } from './support/cart/app.js'
import { AWAY, firefoxPath, test } from './support/firefox.js'
import { LOADS, testMainJob } from './support/main-job.js'
import { PAGE, shop } from './support/shop.js'
import { expect } from './support/test.js'

test.skip(!firefoxPath, 'Firefox is missing')

test.describe('Firefox on localhost', () => testMainJob(test, 'localhost'))
test.describe('Firefox on plain HTTP away from localhost', () => testMainJob(test, AWAY))

test('Firefox: a line ends with its file and line as text', async ({ page, log, bridge, serve }) => {
  await page.goto((await serve(cartApp(bridge()))).url)
  await run(page, 'log')
  await log.shows(['three items'])
  expect(log.entries[0].place).toBe(`${FILE}:${lineOf('three items')}`)
})

test('Firefox on plain HTTP: a 304 with a finished timing record repeats nothing', async ({
  page,
  log,
  bridge,
  serve,
}) => {
  // What Firefox reports for a 304 on the occasions when the record is done before our script runs.
  const sizes = `<script>Object.defineProperties(performance.getEntriesByType('navigation')[0], {
    transferSize: { value: 19627 }, encodedBodySize: { value: 19327 } })</script>`
  let visits = 0
  const app = shop(bridge({ hosts: [AWAY] })).get('/cart', (_req, res) => {
    consoleLog(`visit ${++visits}`)
    res.set('Cache-Control', 'no-cache').send(PAGE + sizes)
  })
  const url = `http://${AWAY}:${(await serve(app)).port}`
  await page.goto(`${url}/cart`)
  await log.shows(['visit 1'])
  for (const path of ['/', '/cart']) await LOADS.page(page, path)
  await log.shows(['visit 1', 'visit 2'])
})

// At the first console call Node may warn of its own settings, which must not be in a request.
test.beforeAll(() => console.debug('', {}))

for (const host of ['localhost', AWAY]) {
  test(`Firefox: a console forwarder on ${host} does not loop`, async ({ page, log, bridge, serve }) => {
    const app = shop(bridge({ hosts: [host], capture: { console: true, errors: false } })).post(
      '/forward',
      express.text(),
      (req, res) => {
        console.debug(`echo ${req.body}`)
        res.end()
      },
    )
    await page.goto(`http://${host}:${(await serve(app)).port}`)
    await page.evaluate(() => {
      window.forwarded = []
      for (const name of ['log', 'debug', 'warn', 'error']) {
        const native = console[name]
        console[name] = (...values) => {
          native(...values)
          forwarded.push(values[0])
          fetch('/forward', { method: 'POST', body: values[0] })
        }
      }
      console.log('hello')
    })
    const lines = [0, 1, 2, 3, 4].map((count) => `${'echo '.repeat(count)}hello`)
    await expect.poll(() => log.texts(), { timeout: 30_000 }).toEqual(lines)
    // The last line was printed and not forwarded, so nothing can follow it.
    expect(await page.evaluate(() => forwarded)).toEqual(lines.slice(0, -1))
  })
}
