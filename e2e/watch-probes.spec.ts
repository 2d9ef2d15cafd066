import { consoleLog } from '../middleware/index.js'
import { CART, get, lineOf, run, test } from './support/probes.js'
import { expect } from './support/test.js'
import { test as withoutProbes } from './watch-app.js'

const lineButton = (page, part) =>
  page.getByRole('button', { name: `Set a logpoint at line ${lineOf(part)}`, exact: true })
const sourceLine = (page, text) => page.locator('.source code > *', { hasText: text })
const answerOf = (page) => page.locator('.logpoint').getByRole('status')

/** Has the watch page make a request, and selects it. */
async function show(page, path) {
  await get(page, path)
  await page.getByRole('option', { name: path }).click()
}

async function openSignedIn(page, shop) {
  await shop.signIn()
  await page.goto(`${shop.url}/__console/`)
}

test("it shows an error's variables, and the filter finds them", async ({ page, shop }) => {
  await openSignedIn(page, shop)
  await show(page, '/pay?order=17')
  const frames = page.getByRole('figure', { name: 'Variables at the throw' }).getByRole('listitem')
  await expect(frames).toHaveText([/^charge\(\) .*amount: 420/, /^pay\(\) .*order: "17"/, /main\.mjs/])
  await frames.first().getByText('amount').click()
  await frames.first().locator('.inside summary').click()
  await expect(frames.first()).toContainText('holder: "<b>Ada</b>"password: "[redacted]"')
  await frames
    .nth(1)
    .getByRole('button', { name: `cart.mjs:${lineOf('charge(420)')}` })
    .click()
  await expect(frames.nth(1).locator('mark')).toContainText('charge(420)')

  await page.getByRole('searchbox').fill('<b>ada')
  await expect(page.getByRole('listbox').getByRole('option')).toHaveText([/\/pay/])
})

test("a trace's lines have counts, and a click on one sets a logpoint", async ({ page, log, shop }) => {
  await openSignedIn(page, shop)
  await run(page, 'trace', 'cart.mjs')
  await show(page, '/sum?prices=1,2')
  await expect(sourceLine(page, 'total +=').locator('.count')).toHaveText('2×')
  await expect(sourceLine(page, 'total -=').getByRole('img', { name: 'Did not run' })).toBeVisible()
  await expect(sourceLine(page, 'import').locator('.count')).toBeEmpty()

  await sourceLine(page, 'return total').click()
  await page.keyboard.type('total / 2, Math.max(total, 50), price')
  await page.getByRole('button', { name: 'Set logpoint' }).click()
  await expect(answerOf(page)).toContainText(`Logpoint 2 is set at line ${lineOf('return total')}.`)
  await get(page, '/sum?prices=8')
  await log.line('total / 2: 4 Math.max(total, 50): 50 price threw')
  await page.getByRole('button', { name: 'Remove it' }).click()
  await expect(answerOf(page)).toHaveText('Logpoint 2 is removed.')
  expect(await run(page, 'probes')).toMatchObject([{ kind: 'trace' }])
  expect(log.problems).toEqual([])
})

test('a long trace marks the lines that it leaves out', async ({ page, shop }) => {
  await shop.restart(CART + '// filler\n'.repeat(60))
  await openSignedIn(page, shop)
  await run(page, 'trace', 'cart.mjs')
  await show(page, '/sum?prices=1')
  await expect(page.locator('.source code > *').last()).toHaveText('⋮')
  await expect(sourceLine(page, '⋮').getByRole('button')).toHaveCount(0)
})

test('a logpoint is set by keyboard on a narrow screen, and a mistake is named', async ({ page, shop }) => {
  await page.setViewportSize({ width: 360, height: 740 })
  await openSignedIn(page, shop)
  await show(page, '/pay?order=17')
  await page.getByRole('link', { name: 'Open in editor' }).focus()
  await page.keyboard.press('Tab')
  await expect(lineButton(page, 'throw new')).toBeFocused()
  await page.keyboard.press('ArrowUp')
  await page.keyboard.press('Enter')
  await expect(page.getByRole('textbox', { name: `Log at line ${lineOf('const card')}` })).toBeFocused()
  await expect(page.getByRole('button', { name: 'Close' })).toBeInViewport({ ratio: 1 })
  await page.keyboard.type('amount +\n')
  await expect(answerOf(page)).toContainText('"amount +" is no expression')
  await page.keyboard.type(' 1\n')
  await expect(answerOf(page)).toContainText('Logpoint 1 is set')
  await page.keyboard.press('Escape')
  await expect(lineButton(page, 'const card')).toBeFocused()
  await expect(page.locator('.logpoint')).toHaveCount(0)
  expect(await run(page, 'probes')).toMatchObject([
    { line: lineOf('const card'), expressions: ['amount + 1'] },
  ])
})

test('it says that a logpoint needs a sign-in, and sets it after one', async ({ page, context, shop }) => {
  await page.goto(`${shop.url}/__console/`)
  await show(page, '/pay?order=17')
  await lineButton(page, 'throw new').click()
  await page.keyboard.type('amount\n')
  await expect(answerOf(page)).toContainText("needs a sign-in. Open the link that the server's terminal")
  await shop.signIn(await context.newPage())
  await page.getByRole('button', { name: 'Set logpoint' }).click()
  await expect(answerOf(page)).toContainText('Logpoint 1 is set')
})

withoutProbes(
  "with no plugin it offers no logpoint, and an app's own trace tag is left alone",
  async ({ page, view, watch }) => {
    const { app, call } = await watch()
    app.get('/own', (_req, res) => consoleLog.tag('trace')({ file: 'a.ts' }, 'loaded') ?? res.end())
    await call('/own')
    await expect(view.messages).toHaveText([/a\.ts.* loaded$/])
    await page.getByRole('button', { name: /^watch-probes\.spec\.ts:/ }).click()
    await page.locator('.source mark').click()
    await expect(page.locator('.source').locator('button, form, .hint')).toHaveCount(0)
  },
)
