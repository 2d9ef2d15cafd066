import { consoleLog } from '../middleware/index.js'
import { CART, get, lineOf, run, test } from './support/probes.js'
import { shop as plainShop } from './support/shop.js'
import { expect, watchConsole } from './support/test.js'

const at = (part) => `cart.mjs:${lineOf(part)}`
const placeOf = ({ message }) => {
  const { url, lineNumber } = message.location()
  return `${url.split('/').at(-1)}:${lineNumber + 1}`
}

test("the terminal's link signs in one browser, once", async ({ page, browser, shop }) => {
  await page.goto(shop.url)
  await expect(run(page, 'probes')).rejects.toThrow(
    "Open the link that the server's terminal has just printed",
  )
  const link = await shop.signIn()
  expect(await run(page, 'probes')).toEqual([])

  const other = await browser.newPage()
  await other.goto(link)
  await expect(other.getByRole('alert')).toContainText('This link has been used')
  await other.goto(shop.url)
  await expect(run(other, 'probes')).rejects.toThrow('needs a sign-in')
  await other.close()
})

test("a logpoint prints live values at its line, for this browser's requests, until it is removed", async ({
  page,
  browser,
  log,
  shop,
}) => {
  await shop.signIn()
  const probe = await run(page, 'logpoint', at('return total'), 'total', 'new Set([prices])')
  expect(await run(page, 'probes')).toEqual([{ ...probe, id: 1, state: 'on' }])
  const other = await browser.newPage()
  const otherLog = watchConsole(other)
  await shop.signIn(other)
  await run(other, 'logpoint', at('return total'))
  await get(other, '/sum?prices=9')
  await get(page, '/sum?prices=1,2')
  const entry = await log.line('total: 3')
  expect(await entry.message.args()[3].evaluate((set) => set.has('1,2'))).toBe(true)
  expect([placeOf(entry), entry.groups]).toEqual([at('return total'), [expect.stringMatching(/^GET \/sum/)]])
  await otherLog.shows([`reached line ${lineOf('return total')}`])
  await other.close()

  await run(page, 'logpoint', at('return total'), 'nobody')
  expect(await run(page, 'removeProbe', 1)).toMatchObject([{ id: 2 }])
  await get(page, '/sum?prices=4')
  const thrown = await log.line('nobody threw')
  expect(await thrown.message.args()[1].evaluate(({ stack }) => stack.trim())).toBe(
    'ReferenceError: nobody is not defined',
  )
  expect(log.texts().filter((text) => text.startsWith('total'))).toHaveLength(1)
  expect(log.problems).toEqual([])
})

test('a mistake rejects with its reason, and no frames of the client', async ({ page, shop }) => {
  await shop.signIn()
  const stack = await page.evaluate(() => consoleBridge.trace('nope.js').catch((error) => error.stack))
  expect(stack).toMatch(/^Error: No file of the app ends in "nope.js"[^\n]*$/)
})

test('a trace prints the calls, then the source as text that DevTools does not quote', async ({
  page,
  log,
  shop,
}) => {
  await shop.signIn()
  await run(page, 'trace', 'cart.mjs')
  await get(page, '/sum?prices=1,2')
  await log.line('sum() {prices: 1,2}')
  const { message } = await log.line('%o %s')
  const [, traced, listing] = await Promise.all(message.args().map((value) => value.jsonValue()))
  expect(traced).toMatchObject({
    file: 'cart.mjs',
    lines: { [lineOf('total +=')]: 2, [lineOf('total -=')]: 0 },
  })
  expect(listing).toMatch(/^ *2× +\d+ \| +total \+= /m)
})

test('a watch prints each change at the line that made it', async ({ page, log, shop }) => {
  await shop.signIn()
  await run(page, 'watch', at('let total'), 'total')
  await get(page, '/sum?prices=200')
  await log.shows(['total: undefined → 0', 'total: 0 → 200', 'total: 200 → 190'])
  expect(log.entries.map(placeOf)).toEqual(['let total', 'total +=', 'total -='].map(at))
})

test("an error's variables print, are copied, and answer frame()", async ({ page, log, shop }) => {
  await shop.signIn()
  await get(page, '/pay?order=17')
  const frame = await log.line('%s() pay {order: 17}')
  expect([placeOf(frame), frame.groups.at(-1)]).toEqual([at('charge(420)'), 'variables'])
  expect(await run(page, 'frame', 'amount + 1')).toBe(421)
  expect(await run(page, 'copy')).toContain(
    `variables of charge (${at('throw new')}) {amount: 420, card: {holder: "<b>Ada</b>", password: "[redacted]"}}\n` +
      `variables of pay (${at('charge(420)')}) {order: "17"}\n`,
  )

  await get(page, '/swallow')
  expect(await log.line('caught Error: declined')).toMatchObject({ type: 'warning' })
  expect(await run(page, 'frame', 'amount')).toBe(7)
})

test('a pause holds one request, until resume()', async ({ page, log, shop }) => {
  await shop.signIn()
  const held = get(page, '/hold?name=ada')
  expect(placeOf(await log.line('Paused.'))).toBe(at('await consoleLog.pause'))
  expect(await get(page, '/sum?prices=5')).toBe('5')
  expect(await page.evaluate(async () => (await consoleBridge.frame('basket.tags')).has('gift'))).toBe(true)
  await run(page, 'frame', "basket.name = 'bob'")
  expect(await run(page, 'resume')).toBe('Resumed GET /hold?name=ada')
  expect(await held).toBe('"bob"')
})

test('a page that pauses as it loads is resumed from another tab', async ({ page, context, shop }) => {
  await shop.signIn()
  const tab = await context.newPage()
  const loading = tab.goto(`${shop.url}/hold?name=ada`)
  await expect.poll(() => run(page, 'frame', 'name').catch(String)).toBe('ada')
  await run(page, 'resume')
  expect(await (await loading).text()).toBe('"ada"')
})

test('closing the tab releases its pause', async ({ page, log, shop }) => {
  await shop.signIn()
  await page.evaluate(() => void fetch('/hold?name=ada'))
  await log.line('Paused.')
  expect(shop.terminal()).not.toContain('went on')
  await page.close()
  await expect.poll(shop.terminal).toContain('went on with ada')
})

test('a probe and the sign-in outlive a restart, and the probe moves with its line', async ({
  page,
  log,
  shop,
}) => {
  await shop.signIn()
  await run(page, 'logpoint', at('return total'), 'total')
  await shop.restart(`// Two more\n// lines\n${CART}`)
  await get(page, '/sum?prices=8')
  expect(placeOf(await log.line('total: 8'))).toBe(`cart.mjs:${lineOf('return total') + 2}`)
  expect((await log.line('logpoint 1')).text).toContain('has moved with its line')
})

test("the terminal shows an error's variables", async ({ page, shop }) => {
  await shop.restart(CART, { terminal: 'always' })
  await shop.signIn()
  await get(page, '/swallow')
  await expect
    .poll(shop.terminal)
    .toContain(`\n  variables of charge (${at('throw new')}) { amount: 7, card:`)
  expect(shop.terminal()).not.toContain('oolong')
})

test('consoleLog.watch needs no plugin, and the commands say that they do', async ({
  page,
  log,
  bridge,
  serve,
}) => {
  const app = plainShop(bridge()).get('/wrap', async (_req, res) => {
    const parcel = { paper: 'plain' }
    const stop = consoleLog.watch(parcel, 'paper')
    parcel.paper = 'gold'
    stop()
    parcel.paper = 'silver'
    await consoleLog.pause()
    consoleLog('wrapped')
    res.end()
  })
  await page.goto((await serve(app)).url)
  await get(page, '/wrap')
  await log.shows(['paper: plain → gold', 'wrapped'])
  expect(placeOf(log.entries[0])).toMatch(/^probes\.spec\.ts:/)
  await expect(run(page, 'trace', 'cart.mjs')).rejects.toThrow('needs the probes plugin')
})
