import { setTimeout as sleep } from 'node:timers/promises'
import { consoleLog } from '../middleware/index.js'
import { cartApp, FILE, lineOf } from './support/cart/app.js'
import { gate, get, open } from './support/shop.js'
import { expect, watchConsole } from './support/test.js'
import { STRANGER, test } from './watch-app.js'

class User {
  id = 7
  roles = new Set(['buyer'])
  password = 'oolong'
  self = this
}

function checkout() {
  consoleLog.tag('pay').info('charging')
  throw new Error('Payment declined', { cause: new RangeError('over the limit') })
}

test('the empty page teaches lines that work', async ({ page, log, view, watch }) => {
  const { app } = await watch()
  new Function('app', 'consoleLog', await page.locator('#snippet').innerText())(app, consoleLog)
  await fetch((await page.locator('#curl').innerText()).replace(/^curl /, ''))
  await expect(view.row('/hello')).toHaveText(/^200GET \/hello[\d.]+ ms1 entry/)
  await expect(view.messages).toHaveText(['hello {}'])
  await expect(page.getByText('Waiting for a request')).toBeHidden()
  await page.getByRole('button', { name: 'Clear' }).click()
  await expect(page.getByText('Waiting for a request')).toBeVisible()
  expect(log.problems).toEqual([])
})

test('its console prints live values, groups and source links, and takes commands', async ({
  page,
  log,
  watch,
}) => {
  const { app, call } = await watch()
  app.get('/cart', (_req, res) => consoleLog('TAG-auth', 'user', new User()) ?? res.send('ok'))
  await call('/cart')
  const { groups, message } = await log.line('user')
  expect(groups).toEqual([expect.stringMatching(/^GET \/cart 200 · /), 'auth'])
  expect(await message.args()[1].evaluate((user) => user.self.roles.has('buyer'))).toBe(true)
  expect(message.location().url).toBe('console-bridge:///e2e/watch.spec.ts')
  expect(await page.evaluate(() => consoleBridge.last.entries[0].values[1].id)).toBe(7)
  await expect(page.evaluate(() => consoleBridge.eval('1'))).rejects.toThrow('shell plugin')

  await page.evaluate(() => consoleBridge.filter('-auth'))
  await call('/cart')
  await call('/say/after')
  await log.line('after')
  expect(log.entries).toHaveLength(2)
})

test('a tab keeps its requests, the late entries too', async ({ context, log, view, watch }) => {
  const { app, url } = await watch()
  const later = gate()
  app.get('/slow', async (_req, res) => {
    consoleLog('early')
    res.send('ok')
    await later
    consoleLog('late')
  })
  const tab = await context.newPage()
  const tabLog = watchConsole(tab)
  await open(tab, url)
  await get(tab, '/slow')
  await view.row('/slow').click()
  later.open()
  await tabLog.shows(['early', 'late'])
  await log.shows(['early', 'late'])
  await expect(view.messages).toHaveText(['early', 'late'])
})

test('entries show as the console would show them', async ({ view, watch }) => {
  const { app, call } = await watch()
  app.get('/kinds', (_req, res) => {
    consoleLog.tag('db').warn('%s took %d ms, %c100%%', 'it', 12.7, 'color:red', 0, null, 5n)
    consoleLog(new User(), new Map([['a', [1]]]))
    consoleLog.group('Order')
    consoleLog.table([{ name: 'Tea', price: 4, stock: 1 }], ['name', 'price'])
    consoleLog.groupCollapsed('Inner')
    consoleLog('deep')
    consoleLog.groupEnd()
    consoleLog.groupEnd()
    consoleLog(`${'x'.repeat(3000)}end`)
    res.send('ok')
  })
  await call('/kinds')
  const { entries } = view
  const first = entries.getByRole('listitem').first()
  await expect(first).toHaveText(/^warndbit took 12\.7 ms, 100% 0 null 5nwatch\.spec\.ts:\d+$/)

  await entries.getByText('User {id: 7, roles: Set(1), password: "[redacted]", self: User}').click()
  await entries.getByText('self: User {').click()
  await expect(entries.getByText('roles: Set(1) {"buyer"}')).toHaveCount(2)
  await expect(entries.getByText('Map(1) {"a" => Array(1)}')).toBeVisible()
  await expect(entries.locator('.group').getByRole('row')).toHaveText(['(index)nameprice', '0"Tea"4'])
  await expect(entries.getByText('deep', { exact: true })).toBeHidden()
  await entries.getByText('Inner').click()
  await expect(entries.getByText('deep', { exact: true })).toBeVisible()
  await entries.getByRole('button', { name: 'Show 1,003 more characters' }).click()
  await expect(view.messages.last()).toHaveText(/^x{3000}end$/)
})

test('an error has its stack, cause, source and editor link, and is copied', async ({
  page,
  context,
  view,
  watch,
}) => {
  await context.grantPermissions(['clipboard-read', 'clipboard-write'])
  const { app, call } = await watch()
  app.use(cartApp((_req, _res, next) => next()))
  await call('/declined')
  const place = `${FILE}:${lineOf('new PaymentError')}`
  await expect(view.row('/declined')).toContainText('PaymentError: declined')
  await expect(view.entries.getByText(`at charge (${place}:10)`)).toBeVisible()
  await expect(view.entries.getByText('cause: RangeError: over the limit')).toBeVisible()
  await expect(view.entries.locator('mark')).toContainText("return new PaymentError('declined'")
  const link = page.getByRole('link', { name: 'Open in editor' })
  await expect(link).toHaveAttribute('href', new RegExp(`^vscode://file/.*/${place}:10$`))

  await page.getByRole('button', { name: 'Copy as text' }).click()
  await expect(page.locator('#copied')).toHaveText('Copied')
  const text = await page.evaluate(() => navigator.clipboard.readText())
  expect(text).toMatch(/^GET \/declined 200 .*\nerror .* PaymentError: declined\n/)
})

test("an entry's file and line open the source around it", async ({ page, view, watch }) => {
  const { app, call } = await watch()
  app.use(cartApp((_req, _res, next) => next()))
  await call('/log')
  await expect(view.row('/log').locator('.tag')).toHaveText(['cart'])
  const site = page.getByRole('button', { name: `cart.ts:${lineOf('three items')}` })
  await site.click()
  await expect(view.entries.locator('mark')).toContainText("consoleLog('TAG-cart', 'three items')")
  await site.click()
  await expect(view.entries.getByRole('figure')).toHaveCount(0)
})

test('the timeline has a bar for each step, and no text chart', async ({ page, view, watch }) => {
  const { app, call } = await watch()
  app.get('/cart', async (_req, res) => {
    await consoleLog.span('load', () => sleep(20))
    for (const id of [1, 2, 3]) consoleLog.query(`select ${id}`, [], 0.5)
    res.send('ok')
  })
  await call('/cart')
  const table = page.getByRole('table', { name: 'Timeline' })
  await expect(table.getByRole('rowheader')).toHaveText(['request/cart', 'spanload', 'query3 × select ?'])
  const [whole, span, ...queries] = await table
    .locator('.bar')
    .evaluateAll((bars) => bars.map((bar) => bar.getBoundingClientRect().toJSON()))
  expect(queries).toHaveLength(3)
  expect(span.width).toBeLessThan(whole.width)
  expect(queries[0].left).toBeGreaterThan(span.left + span.width / 2)
  await expect(view.messages).toHaveCount(4)
})

test('logged markup stays text, and the policy would stop it anyway', async ({ page, log, view, watch }) => {
  const { app, call } = await watch()
  const markup = '<img src=x onerror=alert(1)>'
  app.get('/markup', (_req, res) => {
    consoleLog.group(markup)
    consoleLog
      .at(markup, 1)
      .tag(markup)
      .error(new Error(markup), { [markup]: markup })
    consoleLog.table([{ [markup]: markup }])
    consoleLog.span(markup, () => consoleLog(markup))
    res.send('ok')
  })
  await call('/markup')
  await expect(view.messages.filter({ hasText: markup })).toHaveCount(3)
  await expect(page.locator('img')).toHaveCount(0)
  expect(log.problems).toEqual([])
  await expect(page.evaluate(() => document.body.insertAdjacentHTML('beforeend', '<b>'))).rejects.toThrow(
    'TrustedHTML',
  )
})

test('the filter picks requests, and entries in them', async ({ page, view, watch }) => {
  const { app, call } = await watch()
  app.post('/checkout', checkout).post('/cart', (_req, res) => {
    consoleLog('TAG-auth', { name: 'Oolong' })
    consoleLog.tag('db').warn('slow query: %d ms', 120)
    res.send('ok')
  })
  await call('/health')
  await call('/say/hi', { headers: STRANGER })
  await call('/checkout', { method: 'POST' })
  await call('/cart', { method: 'POST' })
  const [cart, pay, hi, health] = ['POST /cart', 'POST /checkout', 'GET /say/hi', 'GET /health']
  for (const [text, paths] of Object.entries({
    cart: [cart],
    '-/health': [cart, pay, hi],
    OOLONG: [cart],
    'tag:db tag:pay': [cart, pay],
    'status:5xx': [pay],
    '-status:2xx': [pay, health],
    untrusted: [hi],
    'post "query: 120"': [cart],
  })) {
    await view.filter.fill(text)
    await expect(view.paths, text).toHaveText(paths)
  }
  await expect(view.messages).toHaveText(['slow query: 120 ms'])
  await page.getByRole('button', { name: 'Show all' }).click()
  await expect(view.messages).toHaveCount(2)
  await view.filter.fill('-tag:db')
  await expect(view.messages).toHaveText(['{name: "Oolong"}'])

  await view.filter.fill('nothing like it')
  await page.getByRole('button', { name: 'Reset the filter' }).click()
  await page.getByLabel('Level').selectOption('warn')
  await expect(view.paths).toHaveText([cart, pay, health])
})

test('it works by keyboard', async ({ page, view, watch }) => {
  const { app, call } = await watch()
  app.get('/user', (_req, res) => consoleLog(new User()) ?? res.send('ok'))
  for (const path of ['/say/a', '/user', '/say/b']) await call(path)
  await expect(view.paths).toHaveCount(3)
  const press = async (...keys) => {
    for (const key of keys) await page.keyboard.press(key)
  }
  await press('/')
  await expect(view.filter).toBeFocused()
  await press('Enter', 'End', 'Home', 'ArrowDown')
  await expect(view.list.getByRole('option', { selected: true })).toContainText('/user')
  await expect(view.list).toHaveAttribute('aria-activedescendant', await view.row('/user').getAttribute('id'))
  await expect(view.row('/user')).toHaveCSS('outline-style', 'solid')
  await press('Enter', 'Tab', 'Enter')
  await expect(view.entries.getByText('roles: Set(1) {"buyer"}')).toBeVisible()
  await press('Escape', 'c')
  await expect(view.list).toBeFocused()
  await expect(page.locator('#copied')).toHaveText('Copied')
})

test('it fits a narrow screen, and follows the colour scheme', async ({ page, view, watch }) => {
  await page.setViewportSize({ width: 340, height: 640 })
  const { app, call } = await watch()
  app.get('/checkout', checkout)
  await call(`/checkout?${'long'.repeat(100)}`)
  await expect(view.entries.locator('mark')).toBeAttached()
  const overflows = (all) =>
    all.filter((part) => part.scrollWidth > part.clientWidth).map((part) => part.outerHTML)
  expect(await page.locator('html, main, #scroller').evaluateAll(overflows)).toEqual([])
  await expect(page.getByRole('button', { name: 'Copy as text' })).toBeInViewport({ ratio: 1 })
  await expect(page.locator('#panes')).toHaveCSS('background-color', 'rgb(255, 255, 255)')
  await page.emulateMedia({ colorScheme: 'dark' })
  await expect(page.locator('#panes')).toHaveCSS('background-color', 'rgb(31, 35, 41)')
})

test('it marks a visitor, a request that hangs, and one that was given up', async ({ view, watch }) => {
  const { app, call } = await watch()
  app.get('/hang', () => {})
  await call('/say/hook', { headers: STRANGER })
  await expect(view.row('/say/hook')).toContainText('untrusted')
  const client = new AbortController()
  call('/hang', { signal: client.signal }).catch(() => {})
  await expect(view.row('No response yet')).not.toContainText('untrusted')
  client.abort()
  await expect(view.row('The client left')).toContainText('/hang')
})

test("a hidden tab's title counts errors", async ({ page, watch }) => {
  const { app, call } = await watch()
  app.get('/checkout', checkout)
  await page.evaluate(() => Object.defineProperty(document, 'hidden', { value: true }))
  await call('/checkout')
  await expect(page).toHaveTitle(/^1 error · /)
  await page.evaluate(() => document.dispatchEvent(new Event('visibilitychange')))
  await expect(page).toHaveTitle(/^Requests/)
})
