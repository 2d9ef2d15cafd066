// What must hold for a framework that runs on Vite, besides the adapters' suite. Its app has a page
// /cart, which fails with ?load or ?render, and a page /broken, one of whose modules fails to load.
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { freePort } from '../../scripts/free-port.mjs'
import { createFrontEnd, recipe } from '../../test/support/front-end.js'
import { copyApp, serveApp } from '../../test/support/full-stack.js'
import { get } from '../support/shop.js'
import { expect, test } from '../support/test.js'
import { testAdapter } from './suite.js'

/** `name` is also the heading in docs/front-end.md whose recipe becomes the file `config`. */
export function testFullStack(name, scenario, { config, dev, source, loader, view }) {
  let project
  let app
  let off

  async function start(env) {
    const root = copyApp(project, scenario, { [config]: recipe(name) })
    const [command, ...args] = dev
    const address = ['--host', '127.0.0.1', '--port', String(await freePort())]
    return serveApp(root, [join('node_modules', command), ...args, ...address], env)
  }

  function placeOf(file, code) {
    const lines = readFileSync(join(scenario, 'app', file), 'utf8').split('\n')
    return `${file}:${lines.findIndex((line) => line.includes(code)) + 1}`
  }

  /** What the last request's entries say, and where they link to. */
  const entriesOf = (page) =>
    page.evaluate(() =>
      consoleBridge.last.entries.map(({ values: [first], site }) => [
        first.message ?? first,
        site?.replace(/:\d+$/, ''),
      ]),
    )

  test.describe(`${name}, through the Vite plugin`, () => {
    test.describe.configure({ timeout: 180_000 })
    test.beforeAll(async () => {
      test.setTimeout(180_000)
      project = await createFrontEnd()
      ;[app, off] = await Promise.all([start({}), start({ CONSOLE_BRIDGE: '0' })])
    })
    test.afterAll(async () => {
      await Promise.all([app?.stop(), off?.stop()])
      project.remove()
    })

    test('on a cold cache, shared code logs on both sides', async ({ page, log }) => {
      await page.goto(`${app.url}/cart`)
      const sharedLines = () => log.entries.filter(({ text }) => text === 'shared 2')
      await expect
        .poll(() => sharedLines().some(({ groups }) => groups.length === 0), { timeout: 90_000 })
        .toBe(true)
      await page.locator('button', { hasText: '3' }).click()
      expect((await log.line('clicked')).groups).toEqual([])
      expect(sharedLines()[0].groups).toEqual([expect.stringMatching(/^GET \/cart 200 · /)])
      expect(await entriesOf(page)).toEqual([
        ['loading', placeOf(loader, "'loading'")],
        ['rendering', placeOf(view, "'rendering'")],
        ['shared', placeOf(`${source}/total.ts`, "'shared'")],
      ])
      expect(log.problems).toEqual([])
      expect(app.output()).not.toMatch(/console-bridge/)
    })

    for (const [when, path, message, file] of [
      ['data loads', '/cart?load', 'no stock', loader],
      ['a page renders', '/cart?render', 'no price', view],
      ['a module loads', '/broken', 'no settings', `${source}/settings.ts`],
    ]) {
      test(`an error while ${when} prints once, with its line`, async ({ page, log }) => {
        // From a plain page, since a framework's error page prints the error in its own way too.
        await page.goto(`${app.url}/scene/page`)
        await get(page, path)
        await expect.poll(() => entriesOf(page)).toContainEqual([message, placeOf(file, `'${message}'`)])
        await get(page, '/scene/end')
        await log.line('end')
        const errors = () => log.entries.filter(({ type }) => type === 'error').map(({ text }) => text)
        expect(errors()).toEqual([expect.stringContaining(message)])
        expect(app.output()).toContain(message)
      })
    }

    testAdapter('the suite', (env) => ({ ...(env.CONSOLE_BRIDGE ? off : app), stop() {} }))
  })
}
