import { cartApp, FILE, lineOf, run, withDevTools } from './support/cart/app.js'
import { expect, test } from './support/test.js'

const MADE = lineOf('new PaymentError')
const THROWN = lineOf('new URL')
const firstArgument = async (log, read) => {
  await expect.poll(() => log.entries.some(({ type }) => type === 'error')).toBe(true)
  return log.entries
    .find(({ type }) => type === 'error')
    .message.args()[0]
    .evaluate(read)
}

test('an error arrives as a real Error, with its stack, fields and cause', async ({
  bridge,
  serve,
  page,
  log,
}) => {
  await page.goto((await serve(cartApp(bridge()))).url)
  await run(page, 'declined')
  const error = await firstArgument(log, (error) => ({
    real: [error, error.cause].map(Error.isError ?? ((value) => value instanceof Error)),
    parts: [error.name, error.message, error.code, String(error.cause), error.cause.limit],
    stack: error.stack,
  }))
  expect(error.real).toEqual([true, true])
  expect(error.parts).toEqual(['PaymentError', 'declined', 'E_DECLINED', 'RangeError: over the limit', 100])
  expect(error.stack).toMatch(
    new RegExp(`^PaymentError: declined\n    at charge \\(.*/${FILE}:${MADE}:10\\)`),
  )
})

test("an AggregateError's members are real errors", async ({ bridge, serve, page, log }) => {
  await page.goto((await serve(cartApp(bridge()))).url)
  await run(page, 'several')
  const members = await firstArgument(log, ({ errors }) =>
    errors.map((one) => one instanceof Error && String(one)),
  )
  expect(members).toEqual(['TypeError: first', 'PaymentError: declined'])
})

test.describe('in DevTools', () => {
  test('a thrown error has short links, folded dependencies, and its source below', async ({
    bridge,
    serve,
  }) => {
    const { url } = await serve(cartApp(bridge({ root: { container: process.cwd(), host: '/shop' } })))
    await withDevTools(url, async ({ page, devtools, row }) => {
      const error = row('Invalid URL')
      const frame = (text) => error.locator('.formatted-stack-frame', { hasText: text }).first()
      // DevTools shortens a frame's link only if it has read the source map by the time it draws it.
      await expect(async () => {
        await page.evaluate(() => console.clear())
        await expect(error).toBeHidden()
        await run(page, 'thrown')
        expect(await frame('thrown').locator('.devtools-link').textContent()).toBe(`cart.ts:${THROWN}:5`)
      }).toPass({ timeout: 30_000 })
      await expect(error.locator('.console-message-anchor')).toHaveText(`cart.ts:${THROWN}`)
      for (const text of ['new URL', 'handleRequest']) {
        await expect(frame(text)).toBeAttached()
        await expect(frame(text)).toBeHidden()
      }

      await expect(row('Open in editor')).toBeHidden()
      const title = devtools.locator('.console-group-title .console-message-text', { hasText: /^source$/ })
      await title.click()
      await expect(row('Open in editor')).toContainText(`> ${THROWN} |     new URL('no address')`)
      await expect(row('Open in editor').locator('.console-message-text .devtools-link')).toHaveText(
        `vscode://file/shop/${FILE}:${THROWN}:5`,
      )

      await frame('thrown').locator('.devtools-link').click()
      await expect(devtools.locator('.cm-line').nth(THROWN - 1)).toContainText("new URL('no address')")
    })
  })

  test('causes, fields and members are shown', async ({ bridge, serve }) => {
    await withDevTools((await serve(cartApp(bridge()))).url, async ({ page, devtools, row }) => {
      const fields = devtools.getByText('fields', { exact: true })
      await run(page, 'declined')
      await expect(row('PaymentError: declined')).toContainText('Caused by: RangeError: over the limit')
      await fields.first().click()
      await expect(row("code: 'E_DECLINED'")).toBeVisible()

      await run(page, 'several')
      await fields.nth(1).click()
      await expect(row(/TypeError: first\s+at /).last()).toBeVisible()
    })
  })

  test('an error that is among its own causes is shown', async ({ bridge, serve }) => {
    await withDevTools((await serve(cartApp(bridge()))).url, async ({ page, row }) => {
      await run(page, 'circular')
      await expect(row('Error: outer')).toContainText('Caused by: Error: inner')
    })
  })
})

test('open() goes to the last error in the editor', async ({ bridge, serve, page, log }) => {
  const editor = await serve((_req, res) => res.end('editor'))
  const root = { container: process.cwd(), host: '/shop' }
  await page.goto((await serve(cartApp(bridge({ root, editor: `${editor.url}{file}?line={line}` })))).url)
  expect(await page.evaluate('consoleBridge.open()')).toBe('No error has come from your own code yet.')
  for (const action of ['thrown', 'declined', 'log']) await run(page, action)
  await log.line('three items')
  const [opened] = await Promise.all([page.waitForEvent('popup'), page.evaluate('consoleBridge.open()')])
  await expect(opened).toHaveURL(`${editor.url}/shop/${FILE}?line=${MADE}`)
})

test('copy() puts the last request on the clipboard as text', async ({
  bridge,
  serve,
  page,
  log,
  context,
}) => {
  await context.grantPermissions(['clipboard-read', 'clipboard-write'])
  await page.goto((await serve(cartApp(bridge()))).url)
  expect(await page.evaluate('consoleBridge.copy()')).toBe('No request has logged yet.')
  await run(page, 'declined')
  await log.line('PaymentError')
  const text = await page.evaluate('consoleBridge.copy()')
  expect(await page.evaluate('navigator.clipboard.readText()')).toBe(text)
  expect(text).toMatch(/^GET \/declined 200 · /)
  for (const part of [
    `error (${FILE}:${lineOf('declined: ()')}) PaymentError: declined\n    at charge (${FILE}:${MADE}:10)`,
    'code: "E_DECLINED"',
    'cause: RangeError: over the limit',
    `> ${MADE} |   return new PaymentError`,
  ]) {
    expect(text).toContain(part)
  }
})

test('sound(true) beeps on a server error, and only then', async ({ bridge, serve, page, log }) => {
  await page.addInitScript(() => {
    const { start } = OscillatorNode.prototype
    window.beeps = 0
    OscillatorNode.prototype.start = function () {
      start.call(this)
      window.beeps++
    }
  })
  await page.goto((await serve(cartApp(bridge()))).url)
  await page.click('p')
  const beepsAfter = async (action, text) => {
    await run(page, action)
    await log.line(text)
    return page.evaluate('beeps')
  }
  expect(await beepsAfter('declined', 'PaymentError')).toBe(0)
  await page.evaluate('consoleBridge.sound(true)')
  expect(await beepsAfter('log', 'three items')).toBe(0)
  expect(await beepsAfter('thrown', 'TypeError')).toBe(1)
  expect(log.problems.filter((text) => !text.includes('500'))).toEqual([])
})
