import { consoleLog } from '../middleware/index.js'
import { expect } from './support/test.js'
import { batchOf, test, watchedShop } from './watch-app.js'

const silent = (count, from = 0) => Array.from({ length: count }, (_, at) => batchOf(`r${from + at}`, []))

test('it says when it is disconnected, and catches up with each entry once', async ({
  log,
  view,
  watch,
  serve,
}) => {
  const { app, call, server, port } = await watch()
  await call('/say/before')
  await log.shows(['before'])
  server.close()
  server.closeAllConnections()
  await expect(view.connection).toHaveText('Disconnected')
  await expect(view.alert).toContainText('out of reach', { useInnerText: true })

  await fetch(`${(await serve(app)).url}/say/meanwhile`)
  await serve(app, port)
  await expect(view.connection).toHaveText('Live')
  await expect(view.paths).toHaveText(['GET /say/meanwhile', 'GET /say/before'])
  await log.shows(['before', 'meanwhile'])
  await expect(view.alert).toBeHidden()
})

/** What answers on the server's port while it is away, and what the page says of that. */
const OUTAGES = {
  'is down': [undefined, 'out of reach'],
  'is down behind a proxy': [502, 'out of reach'],
  'has the bridge off': [404, 'no longer lets this browser watch'],
}

for (const [name, [status, explanation]] of Object.entries(OUTAGES)) {
  test(`its retries print no red lines while the server ${name}`, async ({
    page,
    log,
    view,
    bridge,
    serve,
  }) => {
    const stop = ({ server }) => server.close().closeAllConnections()
    const app = watchedShop(bridge())
    const first = await serve(app)
    const workerChecked = new Promise((resolve) =>
      first.server.on('request', (req, res) => req.method === 'HEAD' && res.on('close', resolve)),
    )
    await page.goto(`${first.url}/__console/`)
    await expect(view.connection).toHaveText('Live')
    await workerChecked
    stop(first)
    const standIn = status && (await serve((_req, res) => res.writeHead(status).end(), first.port))
    await expect(view.alert).toContainText(explanation, { useInnerText: true })
    // The length of the outage is the input here: it spans three retries.
    await page.waitForTimeout(2000)
    if (standIn) stop(standIn)
    await serve(app, first.port)
    await expect(view.connection).toHaveText('Live')
    // The browser reports the stream that was cut, whatever a page does.
    expect(log.problems.filter((text) => !text.includes('ERR_INCOMPLETE_CHUNKED_ENCODING'))).toEqual([])
  })
}

test('it reconnects where its worker cannot reach the server', async ({ page, view, bridge, serve }) => {
  const app = watchedShop(bridge())
  const { url, server } = await serve((req, res) =>
    req.method === 'HEAD' ? res.writeHead(401).end() : app(req, res),
  )
  await page.goto(`${url}/__console/`)
  await expect(view.connection).toHaveText('Live')
  server.closeAllConnections()
  await fetch(`${url}/say/again`)
  await expect(view.paths).toHaveText(['GET /say/again'])
})

test('what was missed is said, and marked in place', async ({ page, log, view, scripted }) => {
  const { send } = await scripted()
  send(batchOf('a', ['one']), { type: 'missed', text: 'too slow' }, batchOf('a', ['four'], { from: 3 }))
  await expect(view.alert.getByText('Entries were missed: too slow')).toBeVisible()
  const marker = '[2 entries did not reach this page]'
  await expect(view.messages).toHaveText(['one', marker, 'four'])
  await log.shows(['one', 'console-bridge: too slow', marker, 'four'])
  await page.getByRole('button', { name: 'Dismiss' }).click()
  await expect(view.alert).toBeHidden()
})

test('pieces print as one group, and what was cleared does not come back', async ({
  page,
  log,
  view,
  scripted,
}) => {
  const { send, reconnect } = await scripted()
  const pieces = [
    batchOf('a', ['one'], { status: undefined, ms: undefined }),
    batchOf('a', ['two'], { from: 1, more: true }),
    batchOf('a', ['three'], { from: 2 }),
  ]
  send(...pieces)
  await log.shows(['one', 'two', 'three'])
  expect(log.titles).toEqual(['GET /a 200 · 1 ms'])
  await page.getByRole('button', { name: 'Clear' }).click()
  await reconnect([...pieces, batchOf('b', ['hangs'], { status: undefined, ms: undefined })])
  await log.shows(['one', 'two', 'three', 'hangs'])
  await expect(view.paths).toHaveText(['GET /b'])
})

test('it stops at another protocol, and offers a reload', async ({ page, view, scripted }) => {
  const { reconnect, streams } = await scripted()
  await reconnect([batchOf('a', ['unread'])], '0.0')
  await expect(view.alert.getByText('another version')).toBeVisible()
  await expect.poll(() => streams.at(-1).destroyed).toBe(true)
  await expect(view.paths).toHaveCount(0)
  await page.getByRole('button', { name: 'Reload' }).click()
  await expect(view.connection).toHaveText('Connecting')
})

test('an editor link that would run code is left out', async ({ page, view, scripted }) => {
  const { send } = await scripted()
  const e = { site: 'a.ts:1:1', code: '> 1 | fail()', editor: 'javascript:void 0' }
  send(batchOf('a', [], { entries: [{ m: 'error', v: ['failed'], e }] }))
  await expect(view.entries.locator('mark')).toContainText('fail()')
  await expect(page.getByRole('link')).toHaveCount(0)
})

test('new requests take neither the selection, nor the focus, nor the scroll', async ({
  page,
  view,
  scripted,
}) => {
  const { send } = await scripted()
  send(...silent(100), batchOf('mine', [{ inner: 'kept open' }]), ...silent(100, 100))
  await expect(page.locator('#count')).toHaveText('201 requests')
  await view.list.evaluate((list) => list.scrollTo(0, list.scrollHeight / 2 - 200))
  await view.row('/mine').click()
  await view.entries.locator('.value summary').click()
  const place = await view.row('/mine').boundingBox()

  send(...silent(50, 200), batchOf('mine', ['late'], { from: 1 }))
  await expect(view.messages).toHaveCount(2)
  await expect(view.entries.locator('.value summary')).toBeFocused()
  await expect(view.entries.locator('.member')).toBeVisible()
  expect(await view.row('/mine').boundingBox()).toEqual(place)

  await page.getByRole('button', { name: '50 newer' }).click()
  await expect(view.row('/r249')).toBeInViewport()
  await expect(view.title).toHaveText('GET /mine')
  await page.keyboard.press('Home')
  send(...silent(50, 250))
  await expect(page.locator('#count')).toHaveText('301 requests')
  await expect(view.row('/r249')).toBeInViewport()
})

test('it holds 5,000 requests in a few rows, and keeps the selected one', async ({
  page,
  view,
  scripted,
}) => {
  const { send } = await scripted()
  send(batchOf('mine', ['kept']))
  await expect(view.title).toHaveText('GET /mine')
  send(...silent(6000))
  await expect(page.locator('#count')).toHaveText('5,000 requests · 1,001 older dropped')
  expect(await view.paths.count()).toBeLessThan(40)
  await view.list.press('End')
  await expect(view.row('/mine')).toBeInViewport()
  await view.list.press('ArrowUp')
  await expect(view.title).toHaveText('GET /r1001')
})

test('it holds 32 MB of entries', async ({ page, scripted }) => {
  const { send } = await scripted()
  await page.evaluate(() => consoleBridge.mute())
  for (let at = 0; at < 10; at++) send(batchOf(`r${at}`, ['x'.repeat(4_000_000)]))
  await expect(page.locator('#count')).toHaveText('8 requests · 2 older dropped')
})

test('10,000 entries show a page at a time, and the filter searches them all', async ({
  page,
  view,
  watch,
}) => {
  const { app, call } = await watch()
  app.get('/many', (_req, res) => {
    for (let at = 1; at <= 10_000; at++) consoleLog(`row-${at}`)
    res.send('ok')
  })
  await page.evaluate(() => consoleBridge.mute())
  await call('/many')
  await expect(page.locator('#range')).toHaveText('1–100 of 10,000')
  await page.getByRole('button', { name: 'Last' }).click()
  await expect(view.messages).toHaveCount(100)
  await expect(view.messages.last()).toHaveText('row-10000')
  await page.getByRole('button', { name: 'Earlier' }).click()
  await expect(view.messages.first()).toHaveText('row-9801')
  await view.filter.fill('row-5432')
  await expect(view.messages).toHaveText(['row-5432'])
})
