import { consoleLog } from '../middleware/index.js'
import { get, shop } from './support/shop.js'
import { expect, test } from './support/test.js'

/** What the first release stored after filter('-sql'), level('info'), view('time') and sound(true). */
const RELEASED = '{"version":1,"filter":"-sql","level":"info","view":"time","sound":true}'

const failingShop = (bridge) =>
  shop(bridge).get('/:level/:word', ({ params: { level, word } }, res) => {
    consoleLog[level](level === 'error' ? new TypeError(word) : word)
    res.send('ok')
  })

// A headless page is never hidden, and has no desktop to look at.
test.beforeEach(({ page }) =>
  page.addInitScript(() => {
    Object.defineProperty(document, 'hidden', { value: true, writable: true })
    window.shown = []
    window.Notification = class extends Notification {
      constructor(title, options) {
        super(title, options)
        shown.push(`${this.title}: ${this.body}`)
      }
    }
  }),
)

async function shownAfter(page, log, level, word) {
  await get(page, `/${level}/${word}`)
  await log.line(level === 'error' ? `TypeError: ${word}` : word)
  return page.evaluate(() => shown.splice(0))
}

test('notify(true) tells of an error in a hidden tab, and only then', async ({
  page,
  log,
  bridge,
  serve,
}) => {
  await page.context().grantPermissions(['notifications'])
  await page.goto((await serve(failingShop(bridge()))).url)
  expect(await shownAfter(page, log, 'error', 'default')).toEqual([])

  expect(await page.evaluate(() => consoleBridge.notify(true))).toMatchObject({ notify: true })
  await page.reload()
  expect(await shownAfter(page, log, 'warn', 'mild')).toEqual([])
  expect(await shownAfter(page, log, 'error', 'boom')).toEqual([
    expect.stringMatching(/^GET \/error\/boom 200 · .* ms: TypeError: boom$/),
  ])

  await page.evaluate('document.hidden = false')
  expect(await shownAfter(page, log, 'error', 'visible')).toEqual([])
  await page.evaluate('document.hidden = true; consoleBridge.notify(false)')
  expect(await shownAfter(page, log, 'error', 'off')).toEqual([])
  expect(log.texts().filter((text) => text.includes('permission'))).toEqual([])
})

test('without permission, the console says so once a page', async ({ page, log, bridge, serve }) => {
  const warnings = () => log.texts().filter((text) => /no permission.*site settings/.test(text)).length
  await page.context().grantPermissions([])
  await page.goto((await serve(failingShop(bridge()))).url)
  await page.evaluate(() => consoleBridge.notify(true))
  await expect.poll(warnings).toBe(1)

  await page.reload()
  expect(await shownAfter(page, log, 'error', 'first')).toEqual([])
  expect(await shownAfter(page, log, 'error', 'second')).toEqual([])
  expect(warnings()).toBe(2)
})

test("the first release's settings open with notify off, and survive it", async ({
  page,
  log,
  bridge,
  serve,
}) => {
  await page.context().grantPermissions(['notifications'])
  await page.goto((await serve(failingShop(bridge()))).url)
  await page.evaluate((text) => localStorage.setItem('console-bridge', text), RELEASED)
  expect(await shownAfter(page, log, 'error', 'boom')).toEqual([])

  const { version, ...before } = JSON.parse(RELEASED)
  expect(await page.evaluate(() => consoleBridge.notify())).toEqual({ ...before, muted: false, notify: true })
  const stored = await page.evaluate(() => JSON.parse(localStorage.getItem('console-bridge')))
  expect(stored).toEqual({ version, ...before, notify: true })
  await expect(page.evaluate(() => consoleBridge.notify('yes'))).rejects.toThrow(
    /notify must be true or false/,
  )
})
