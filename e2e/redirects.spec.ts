import { consoleLog } from '../middleware/index.js'
import { get, open, PAGE, shop } from './support/shop.js'
import { expect, test } from './support/test.js'

/** `/hop/3` redirects three times. `silent` hops log nothing, and `padding` overflows the header. */
const hops = (bridge) =>
  shop(bridge).all('/hop/:left', (req, res) => {
    const left = Number(req.params.left)
    const { padding = 0, silent } = req.query
    if (silent !== req.params.left) consoleLog(`hop ${left}`, 'x'.repeat(padding))
    if (left > 0) res.redirect(303, `./${left - 1}?${new URLSearchParams(req.query)}`)
    else res.send(PAGE)
  })

const WAYS = {
  fetch: (page, url) => get(page, url, { method: 'POST' }),
  form: async (page, action) => {
    const loaded = page.waitForURL(/hop\/0/)
    await page.evaluate((action) => {
      document.body
        .appendChild(Object.assign(document.createElement('form'), { method: 'post', action }))
        .submit()
    }, action)
    await loaded
  },
}

const CHAINS = {
  'one hop': ['/hop/1', [1, 0]],
  'three hops': ['/hop/3', [3, 2, 1, 0]],
  'hops too large for a header': ['/hop/3?padding=5000', [3, 2, 1, 0]],
  'a silent hop between': ['/hop/3?silent=2', [3, 1, 0]],
  'a silent end': ['/hop/2?silent=0', [2, 1]],
  'a token in the URL': ['/hop/1?token=abc123', [1, 0]],
}

const hopsIn = (log) => log.texts().map((text) => Number(text.split(' ')[1]))

for (const [way, send] of Object.entries(WAYS)) {
  for (const [name, [path, expected]] of Object.entries(CHAINS)) {
    test(`${name} by ${way}: each prints once, in order`, async ({ page, log, bridge, serve }) => {
      await open(page, (await serve(hops(bridge()))).url)
      await send(page, path)
      await expect.poll(() => hopsIn(log)).toEqual(expected)
      expect(log.titles[0]).toMatch(/^POST \/hop\/\d.* 303 /)
      await get(page, '/hop/0?padding=5000')
      await expect.poll(() => hopsIn(log)).toEqual([...expected, 0])
    })
  }
}

test('a redirect on the very first visit prints', async ({ page, log, bridge, serve }) => {
  await page.goto(`${(await serve(hops(bridge()))).url}/hop/2`)
  await expect.poll(() => hopsIn(log)).toEqual([2, 1, 0])
})

test('a redirect that is not followed prints', async ({ page, log, bridge, serve }) => {
  await open(page, (await serve(hops(bridge()))).url)
  await get(page, '/hop/1', { redirect: 'manual' })
  await expect.poll(() => hopsIn(log)).toEqual([1])
})

for (const target of ['/to/a|b^c', '/to/x?q={a|b}^`"\'', '/to/a b', '/to/caf\xc3\xa9', '/to/%7e%41']) {
  test(`a redirect to ${target} prints in order`, async ({ page, log, bridge, serve }) => {
    const app = shop(bridge())
    app.get('/from', (_req, res) => consoleLog('from') ?? res.writeHead(302, { Location: target }).end())
    app.get(/^\/to\//, (_req, res) => consoleLog('to') ?? res.end())
    await open(page, (await serve(app)).url)
    await get(page, '/from')
    await log.shows(['from', 'to'])
  })
}
