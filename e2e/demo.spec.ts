import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { copyCheckout, ROOT, USER_ENV, watchServer } from '../test/support/checkout.js'
import { recipe } from '../test/support/recipes.js'
import { signInByLink } from './support/probes.js'
import { expect, test, watchConsole } from './support/test.js'

let folder = ''
let checkout = ''
let child = null
let shop = null
let url = ''

const start = (PORT, command, ...args) =>
  spawn(command, args, { cwd: checkout, env: { ...USER_ENV, PORT, XDG_STATE_HOME: join(folder, 'state') } })

test.beforeAll(async () => {
  test.setTimeout(180_000)
  folder = mkdtempSync(join(tmpdir(), 'console-bridge-demo-'))
  checkout = copyCheckout(folder)
  child = start('0', 'npm', 'start')
  shop = watchServer(child)
  url = await shop.url
})

test.afterAll(async () => {
  // The shop shares these pipes, so they close only if it ends along with npm.
  if (child?.kill()) await once(child, 'close')
  rmSync(folder, { recursive: true, force: true })
})

const press = (page, name) => page.getByRole('button', { name, exact: true }).click()
const valueIn = (entry, read) => entry.message.args()[1].evaluate(read)
const signIn = (page) => signInByLink(page, new URL(url).origin, shop.output)
const HOPS = ['hop 1: order saved', 'hop 2: paid', 'hop 3: thanks']

/** For each button: how each line that it prints begins, and what else must hold. */
const BUTTONS = {
  'Show the cart': {
    lines: ['cart {items', '%s has %d items The cart 2', 'falsy values: 0  false null undefined'],
  },
  'Check the stock': {
    lines: ['stock cache missed', 'stock loaded', 'Sencha is', 'Oolong is', 'Assertion failed: all teas'],
    check: ({ log }) =>
      expect(log.entries.map(({ type }) => type)).toEqual(['debug', 'info', 'warning', 'error', 'error']),
  },
  'List the products': {
    lines: [
      '[',
      '{name: Sencha',
      'tea: 1',
      'tea: 2',
      'ware: 1',
      'listing: ',
      'listed from',
      '    at ',
      'listing: ',
    ],
    check: ({ log }) =>
      expect(log.entries[0]).toMatchObject({ type: 'table', groups: [expect.any(String), 'Products'] }),
  },
  'Open the account': {
    lines: ['SELECT', 'slow query', 'signed in'],
    check: ({ log }) => expect(log.entries.map(({ groups }) => groups[1])).toEqual(['db', 'db', 'auth']),
  },
  'Show the order': {
    lines: ['order'],
    async check({ log }) {
      const read = (order) => [order.id, order.lines.get('Sencha'), order.recipient.orders[0] === order]
      expect(await valueIn(log.entries[0], read)).toEqual([9007199254740993n, 2, true])
    },
  },
  'Inspect the pricing': { lines: ['pricing', 'getters and traps run: 0'] },
  'Edit the wishlist': {
    lines: [
      'before [Sencha]',
      'after [Sencha, Teapot]',
      'past a limit',
      'masked {user: 7, password: [redacted]}',
    ],
  },
  'Load the invoices': { lines: ['invoices'] },
  'Queue a job': {
    lines: ['job queued'],
    check: () => expect.poll(shop.output).toContain('reindexed, outside any request'),
  },
  'Call legacy code': { lines: ['logged through import', 'logged through require'] },
  'Visit the warehouse': {
    lines: ['shelf 4 is empty'],
    check: () => expect.poll(shop.output).toContain('shelf 4 is empty'),
  },
  'Check out': {
    lines: ['charging', 'Error: Payment declined'],
    hasMore: true,
    async check({ log }) {
      const { message } = log.entries[1]
      expect(await message.args()[0].evaluate((error) => error.cause.message)).toBe('420 is over the limit')
      expect(message.location().url).toContain('error.ts')
    },
  },
  'Ship the parcel': { lines: ['label printed', 'the courier is late'] },
  'Read about the shop': { lines: ['rendering the page'] },
  'Track the parcel': { lines: ['parcel packed', 'parcel shipped', 'parcel delivered'] },
  'Search by fetch': { lines: ['searching for green'] },
  'Search by XHR': { lines: ['searching for black'] },
  'Send a beacon': { lines: ['beacon for click'] },
  'Load a swatch': { lines: ['drawing a swatch'] },
  'Export the reviews': {
    lines: ['1.2 MB of reviews'],
    async check({ log }) {
      expect(await valueIn(log.entries[0], (rows) => JSON.stringify(rows).length)).toBeGreaterThan(1_200_000)
    },
  },
  'Go through the proxy': {
    lines: [],
    async check({ page, log }) {
      await page.waitForURL((address) => address.href !== url)
      await press(page, 'Export the reviews')
      await log.line('1.2 MB of reviews')
      await expect.poll(() => log.problems.join()).toContain('WebSocket')
    },
  },
  'Buy by form': { lines: HOPS },
  'Buy by fetch': { lines: HOPS },
  Subscribe: { lines: ['subscribed', 'welcome mail sent'] },
  'Brew a pot': { lines: ['brewing: boiling', 'brewing: steeping', 'brewing: ready'] },
  'Call the supplier': { lines: ['waiting for the supplier'] },
  'Ask for 100 quotes': {
    lines: Array(100).fill('quote '),
    async check({ page, log }) {
      const second = await page.context().newPage()
      const secondLog = watchConsole(second)
      await second.goto(url)
      await press(second, 'Ask for 100 quotes')
      await expect.poll(() => secondLog.entries.length).toBe(100)
      const tabsIn = ({ texts }) => new Set(texts().map((text) => text.split(' ').at(-1))).size
      expect([log.entries.length, tabsIn(log), tabsIn(secondLog)]).toEqual([100, 1, 1])
    },
  },
  'Restart the server': {
    lines: ['served by'],
    check: () => expect.poll(() => shop.output().split(`is at ${url}`).length - 1).toBe(2),
  },
  'Build the report': {
    lines: [
      ...Array(10).fill('SELECT * FROM orders'),
      'load the orders · ',
      'HEAD http://',
      process.execPath,
    ],
    hasMore: true,
    async check({ page, log }) {
      const { text, message } = await log.line('This query ran 10 times')
      expect([text, message.location().url]).toEqual(Array(2).fill(expect.stringContaining('timeline.ts')))
      await expect.poll(() => log.entries.at(-1).text).toMatch(/━.* 10 × SELECT/)
      expect([
        log.entries.at(-1).groups[1],
        new Set(log.entries.map(({ groups }) => groups[0])).size,
      ]).toEqual(['timeline', 1])
      const timings = await page.evaluate(() =>
        performance
          .getEntriesByName(`${location.origin}/report`)[0]
          .serverTiming.map((one) => one.description),
      )
      expect(timings).toContain('load the orders')
    },
  },
  'Have the bank call': { lines: ['POST http://'], hasMore: true },
  'Open the watch page': {
    lines: [],
    hasMore: true,
    async check({ page, log }) {
      await page.request.post(`${url}bank`)
      await expect(page.getByText('/webhook').first()).toBeVisible()
      await log.line('payment confirmed')
    },
  },
  'Get the bill': {
    lines: [],
    async check({ page, log }) {
      await expect(page.locator('#offer output')).toHaveText('{"total":34}')
      await signIn(page)
      const follow = async (step, line) => {
        await page.evaluate(`(async () => { ${recipe(step, 'js')} })()`)
        await press(page, 'Get the bill')
        return log.line(line)
      }
      const { message } = await follow('See which lines ran', '%o %s')
      expect(await message.args()[2].jsonValue()).toContain(recipe('See which lines ran', 'text'))
      await follow('Watch the total', 'total: 46.5 → 34')
      await follow('Ask about one line', recipe('Ask about one line', 'text').trim())
    },
  },
  'Redeem a voucher': {
    lines: [],
    async check({ page, log }) {
      await signIn(page)
      await press(page, 'Redeem a voucher')
      await log.line('caught Error: No such voucher')
      expect(await page.evaluate(() => consoleBridge.frame('code.toUpperCase()'))).toBe('SPRING')
      // The demo runs this package from inside the project, and its frames must not pass for the app's.
      expect(await page.evaluate(() => consoleBridge.last.entries[0].frames)).toMatchObject([
        { name: 'worthOf', variables: { code: 'spring' } },
        { name: 'redeem', variables: { order: { cardToken: '[redacted]' } } },
      ])
    },
  },
  'Wrap a gift': {
    lines: ['paper: plain → gold'],
    async check({ page, log }) {
      await signIn(page)
      await press(page, 'Wrap a gift')
      await log.line('Paused.')
      expect(await page.evaluate(() => consoleBridge.frame('parcel'))).toMatchObject({ paper: 'gold' })
      await page.evaluate(() => consoleBridge.resume())
      await expect(page.locator('#pause output')).toContainText('gold')
    },
  },
}

for (const [name, { lines, hasMore, check }] of Object.entries(BUTTONS)) {
  test(`the button "${name}" prints its entries`, async ({ page, log }) => {
    await page.goto(url)
    await press(page, name)
    const beginnings = () =>
      log
        .texts()
        .slice(0, hasMore ? lines.length : undefined)
        .map((text, index) => text.slice(0, lines[index]?.length))
    await expect.poll(beginnings, { timeout: 30_000 }).toEqual(lines)
    await check?.({ page, log })
  })
}

test('every button is tested, and every scenario shows its real code', async ({ page }) => {
  await page.goto(url)
  await expect(page.getByRole('button')).toHaveText(Object.keys(BUTTONS))
  for (const file of readdirSync(join(ROOT, 'demo/scenarios'))) {
    const shown = await page.locator(`#${file.replace('.ts', '')} pre`).textContent()
    expect(shown).toContain('export default')
    expect(readFileSync(join(ROOT, 'demo/scenarios', file), 'utf8')).toContain(shown)
  }
})

test('the page works by keyboard on a narrow screen', async ({ page, log }) => {
  await page.setViewportSize({ width: 320, height: 640 })
  await page.goto(url)
  const links = await page.getByRole('link').count()
  for (let step = 0; step <= links; step++) await page.keyboard.press('Tab')
  await page.keyboard.press('Enter')
  await log.line('cart')
  await expect(page.locator('#cart output')).toHaveText('200 OK')
  expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBeLessThanOrEqual(320)
})

const BAD_PORTS = {
  taken: [() => new URL(url).port, /code 1:\nPort \d+ is already in use/],
  'not a number': [() => 'tea', /code 1:\nPORT must be a number/],
}

for (const [name, [port, message]] of Object.entries(BAD_PORTS)) {
  test(`a port that is ${name} gets a clear message`, async () => {
    const second = start(port(), process.execPath, '--import', 'tsx', 'demo/server.ts')
    await expect(watchServer(second).url.finally(() => second.kill())).rejects.toThrow(message)
  })
}
