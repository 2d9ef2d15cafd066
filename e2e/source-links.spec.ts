import helmet from 'helmet'
import { consoleLog } from '../middleware/index.js'
import { cartApp, FILE, lineOf, run, withDevTools } from './support/cart/app.js'
import { expect, test } from './support/test.js'

const LINE = lineOf('three items')
const policy = (text) => (_req, res, next) => {
  res.setHeader('Content-Security-Policy', text)
  next()
}

const POLICIES = {
  'no policy': [],
  "helmet's policy": [helmet()],
  'Trusted Types': [
    policy("default-src 'self' data:; require-trusted-types-for 'script'; trusted-types app"),
  ],
}

for (const [name, middleware] of Object.entries(POLICIES)) {
  test(`DevTools links an entry to its source under ${name}`, async ({ bridge, serve }) => {
    const { url } = await serve(cartApp(bridge(), ...middleware))
    await withDevTools(url, async ({ page, devtools, row }) => {
      await run(page, 'log')
      const link = (text) => row(text).locator('.console-message-anchor .devtools-link')
      await expect(row('three items').locator('.console-message-text')).toHaveText('three items')
      for (const text of ['three items', 'GET /log']) await expect(link(text)).toHaveText(`cart.ts:${LINE}`)
      await expect(devtools.locator('.console-error-level')).toHaveCount(0)

      await link('three items').click()
      await expect(devtools.locator('.cm-line').nth(LINE - 1)).toContainText(
        "consoleLog('TAG-cart', 'three items')",
      )
      await expect(devtools.getByText(`Line ${LINE}, Column 1`)).toBeVisible()
    })
  })
}

test("a file's name cannot break the script that links it", async ({ bridge, serve, page, log }) => {
  const file = 'a (1)/\'é" #?*\n\u2028alert(1)\ud800.ts'
  const app = cartApp(bridge(), (req, _res, next) => {
    if (req.url === '/') consoleLog.at(file, 3)('odd')
    next()
  })
  await page.goto((await serve(app)).url)
  await log.shows(['odd'])
  const { url, lineNumber } = log.entries[0].message.location()
  expect([decodeURIComponent(url), lineNumber + 1]).toEqual([`console-bridge:///${file.toWellFormed()}`, 3])
  expect(log.problems).toEqual([])
})

test.describe('in a browser that is not Chromium', () => {
  test.use({ userAgent: 'Mozilla/5.0 (X11; Linux x86_64; rv:153.0) Gecko/20100101 Firefox/153.0' })

  test('the line ends with the place as text, and a table has it below', async ({
    bridge,
    serve,
    page,
    log,
  }) => {
    await page.goto((await serve(cartApp(bridge()))).url)
    await run(page, 'log')
    await run(page, 'table')
    await log.shows([`three items ${FILE}:${LINE}`, '[1]', `${FILE}:${lineOf('.table(')}`])
  })
})
