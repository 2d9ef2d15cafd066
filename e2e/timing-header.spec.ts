import { consoleLog } from '../middleware/index.js'
import { get, open, shop } from './support/shop.js'
import { expect, test } from './support/test.js'

// biome-ignore format: a list of samples.
const VALUES = ['', ' ', ',', 'a,', 'a,,b', ';', 'a;', 'a;desc="b', 'a;desc="b\\"', '"', 'a b', 'é', 'a;desc=é', '=', 'a;dur=', ['a', '', 'b'], 'a;dur=1.5;desc="b, \\"c\\""']

test("no Server-Timing of the app's hides our metric", async ({ page, log, bridge, serve }) => {
  const app = shop(bridge()).get('/item/:at', (req, res) => {
    consoleLog(req.params.at)
    res.set('Server-Timing', VALUES[req.params.at]).send('ok')
  })
  const { url } = await serve(app)
  await open(page, url)
  for (const at of VALUES.keys()) await get(page, `/item/${at}`)
  await log.shows(Object.keys(VALUES))
  const isRead = await page.evaluate(() =>
    performance
      .getEntriesByType('resource')
      .filter(({ name }) => name.includes('/item/'))
      .map(({ serverTiming }) => serverTiming.some(({ name }) => name.startsWith('cb.'))),
  )
  expect(VALUES.filter((_, at) => !isRead[at])).toEqual([])
})
