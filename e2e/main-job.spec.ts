import connect from 'connect'
import express from 'express'
import express4 from 'express4'
import { consoleLog } from '../middleware/index.js'
import { get, PAGE, shop } from './support/shop.js'
import { expect, test } from './support/test.js'

function handler(req, res) {
  consoleLog('TAG-auth', 'user')
  consoleLog('plain')
  consoleLog.tag('db').warn('slow')
  consoleLog('TAG-auth', 'role')
  res.setHeader('Content-Type', req.url === '/cart' ? 'application/json' : 'text/html')
  res.end(req.url === '/cart' ? '{}' : PAGE)
}

const SERVERS = {
  'Express 5': (bridge) => express().use(bridge).use(handler),
  'Express 4': (bridge) => express4().use(bridge).use(handler),
  Connect: (bridge) => connect().use(bridge).use(handler),
  'node:http': (bridge) => (req, res) => bridge(req, res, () => handler(req, res)),
}

for (const [name, create] of Object.entries(SERVERS)) {
  test(`${name}: a page and a fetch print, grouped by request and tag`, async ({
    page,
    log,
    bridge,
    serve,
  }) => {
    const { url } = await serve(create(bridge()))
    await page.goto(url)
    await log.shows(['user', 'role', 'plain', 'slow'])
    await get(page, '/cart')
    await expect.poll(() => log.entries.length).toBe(8)
    const title = expect.stringMatching(/^GET \/cart 200 · [\d.]+ ms$/)
    expect(log.entries.slice(4).map(({ type, text, groups }) => [type, text, groups])).toEqual([
      ['log', 'user', [title, 'auth']],
      ['log', 'role', [title, 'auth']],
      ['log', 'plain', [title]],
      ['warning', 'slow', [title, 'db']],
    ])
    expect(log.problems).toEqual([])
  })
}

test('Connect: a mount under a sub-path has its socket there', async ({ page, log, bridge, serve }) => {
  const app = connect().use('/shop', bridge())
  app.use('/shop', (_req, res) => {
    res.setHeader('Content-Type', 'text/html').end(PAGE, () => consoleLog('late'))
  })
  await page.goto(`${(await serve(app)).url}/shop`)
  await log.shows(['late'])
  expect(log.problems).toEqual([])
})

test('values arrive as themselves', async ({ page, log, bridge, serve }) => {
  class User {
    id = 7
    password = 'hunter2'
  }
  const app = shop(bridge()).get('/values', (_req, res) => {
    const shared = { n: 1 }
    const value = { user: new User(), map: new Map([[1, new Set([2n])]]), date: new Date(5), pattern: /a/gi }
    Object.assign(value, { bytes: Uint8Array.of(1), nothing: undefined, pair: [shared, shared], self: value })
    consoleLog(value, new RangeError('too far'))
    res.end()
  })
  await page.goto((await serve(app)).url)
  await get(page, '/values')
  const [value, error] = (await log.line('{')).message.args()
  const facts = await page.evaluate(
    ([value, error]) => [
      String(value.user),
      value.user.password,
      value.map.get(1).has(2n),
      value.date.getTime(),
      value.pattern.flags,
      value.bytes instanceof Uint8Array,
      'nothing' in value,
      value.pair[0] === value.pair[1],
      value.self === value,
      error instanceof Error && String(error),
    ],
    [value, error],
  )
  expect(facts).toEqual([
    '[object User]',
    '[redacted]',
    true,
    5,
    'gi',
    true,
    true,
    true,
    true,
    'RangeError: too far',
  ])
})

test('each console method is the native one, with nothing before its values', async ({
  page,
  log,
  bridge,
  serve,
}) => {
  const app = shop(bridge()).get('/methods', (_req, res) => {
    for (const method of ['debug', 'info', 'error']) consoleLog[method](method)
    consoleLog.groupCollapsed('outer')
    consoleLog.table([{ a: 1 }])
    consoleLog.groupEnd()
    consoleLog.dir({ b: 2 })
    consoleLog(0, '', false, null, undefined)
    res.end()
  })
  await page.goto((await serve(app)).url)
  await get(page, '/methods')
  await log.line('0')
  expect(log.entries.map(({ type, groups }) => [type, ...groups.slice(1)].join(' in '))).toEqual([
    'debug',
    'info',
    'error',
    'table in outer',
    'dir',
    'log',
  ])
  const values = await Promise.all(log.entries[5].message.args().map((value) => value.jsonValue()))
  expect(values).toEqual([0, '', false, null, undefined])
})

const HOSTILE = '</script><!-- <img src=x onerror=alert(1)> 漢字 😀 \r\n \0 \ud800 \u2028'

test('logged text stays text, in a page, a header and the socket', async ({ page, log, bridge, serve }) => {
  const app = shop(bridge()).get('/text', (_req, res) => {
    consoleLog.tag(HOSTILE).at(`${HOSTILE}.ts`, 3)(HOSTILE)
    res.send(PAGE)
    consoleLog(HOSTILE)
  })
  await page.goto(`${(await serve(app)).url}/text`)
  await get(page, '/text')
  await expect.poll(() => log.entries.length).toBe(4)
  for (const { message } of log.entries) {
    expect(JSON.parse(await message.args()[0].evaluate((text) => JSON.stringify(text)))).toBe(HOSTILE)
  }
  expect(await page.locator('script, img').count()).toBe(0)
  expect(log.problems).toEqual([])
})

test("only the user's format string is interpreted", async ({ page, log, bridge, serve }) => {
  const app = shop(bridge()).get('/search', (_req, res) => {
    consoleLog.tag('100%c %s')('%s and %s', 'a')
    res.end()
  })
  await page.goto((await serve(app)).url)
  await get(page, '/search?q=%c3%a9%s')
  const { groups, message } = await log.line('%s a and')
  expect(groups).toEqual([expect.stringMatching(/^GET \/search\?q=%c3%a9%s 200/), '100%c %s'])
  expect(message.args().map(String)).toEqual(['%s', 'a and %s'])
})
