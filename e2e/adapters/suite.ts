// What must hold under every adapter. Each app runs in a process of its own, and serves scenes.ts.
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { readFileSync } from 'node:fs'
import http from 'node:http'
import { ROOT, USER_ENV, watchServer } from '../../test/support/checkout.js'
import { get } from '../support/shop.js'
import { expect, test } from '../support/test.js'

const SCENES = readFileSync(new URL('scenes.ts', import.meta.url), 'utf8').split('\n')
const lineOf = (code) => SCENES.findIndex((line) => line.includes(code)) + 1

const VISITOR = {
  'user-agent': 'Mozilla/5.0',
  'sec-fetch-dest': 'document',
  accept: 'text/html',
  connection: 'keep-alive',
  'x-forwarded-for': '203.0.113.9',
}

/** Runs `node --import tsx ...args` until `stop()`. The app prints its URL when it listens. */
export async function startApp(args, env = {}) {
  const child = spawn(process.execPath, ['--import', 'tsx', ...args], {
    cwd: ROOT,
    env: { ...USER_ENV, ...env },
  })
  const closed = once(child, 'close')
  const { url, output } = watchServer(child)
  return { url: (await url).slice(0, -1), output, stop: () => child.kill('SIGKILL') && closed }
}

async function answerOf(url, headers) {
  const [res] = await once(http.get(url, { agent: false, headers }), 'response')
  const body = Buffer.concat(await res.toArray()).toString()
  const lines = res.rawHeaders.map((text, at) => (/^date$/i.test(res.rawHeaders[at - 1]) ? '' : text))
  return { status: res.statusCode, lines, body }
}

/** `start(env)` starts the app, as `startApp` does. */
export function testAdapter(name, start) {
  test.describe(name, () => {
    let app
    let off
    test.beforeAll(async () => {
      ;[app, off] = await Promise.all([start({}), start({ CONSOLE_BRIDGE: '0' })])
    })
    test.afterAll(() => Promise.all([app?.stop(), off?.stop()]))

    /** The last entry comes after any repeat that an earlier one would have brought. */
    async function showsOnly(page, log, expected) {
      const words = () => log.texts().map((text) => text.split(' ')[0])
      await expect.poll(words).toEqual(expected)
      await get(page, '/scene/end')
      await expect.poll(words).toEqual([...expected, 'end'])
      expect(log.problems).toEqual([])
    }

    test('a page prints live values, grouped and linked', async ({ page, log }) => {
      await page.goto(`${app.url}/scene/page`)
      const { groups, message } = await log.line('page')
      expect(groups).toEqual([expect.stringMatching(/^GET \/scene\/page 200 · /), 'auth'])
      expect(await message.args()[1].evaluate((value) => value instanceof Set)).toBe(true)
      expect(await page.evaluate(() => consoleBridge.last.entries[0].site)).toMatch(
        new RegExp(`^e2e/adapters/scenes\\.ts:${lineOf("'TAG-auth'")}:`),
      )
      await showsOnly(page, log, ['page'])
    })

    test('a fetch prints, and keeps its body', async ({ page, log }) => {
      await page.goto(`${app.url}/scene/page`)
      expect(await get(page, '/scene/ajax')).toBe('{"ok":true}')
      await showsOnly(page, log, ['page', 'ajax'])
      expect(log.entries[1].type).toBe('warning')
    })

    test('a megabyte prints in order', async ({ page, log }) => {
      await page.goto(`${app.url}/scene/page`)
      await get(page, '/scene/large')
      await showsOnly(page, log, ['page', ...Array.from({ length: 200 }, (_, number) => String(number))])
    })

    test('an entry after the response follows', async ({ page, log }) => {
      await page.goto(`${app.url}/scene/page`)
      await get(page, '/scene/late')
      await log.line('early')
      await get(page, '/scene/release')
      await showsOnly(page, log, ['page', 'early', 'late'])
    })

    test('a redirect prints each hop, by navigation and by fetch', async ({ page, log }) => {
      await page.goto(`${app.url}/scene/hop`)
      await get(page, '/scene/hop')
      await showsOnly(page, log, ['hop', 'page', 'hop', 'page'])
    })

    test('a thrown error prints once, with its file and line', async ({ page, log }) => {
      await page.goto(`${app.url}/scene/page`)
      await get(page, '/scene/throw')
      const { type, groups } = await log.line('TypeError: boom')
      expect([type, groups]).toEqual(['error', [expect.stringMatching(/^GET \/scene\/throw 500 · /)]])
      const sites = await page.evaluate(() =>
        consoleBridge.last.entries.filter(({ values }) => values[0] instanceof Error).map(({ site }) => site),
      )
      expect(sites).toEqual([expect.stringContaining(`e2e/adapters/scenes.ts:${lineOf("'boom'")}:`)])
      await get(page, '/scene/end')
      await log.line('end')
      expect(log.texts().filter((text) => text.startsWith('TypeError: boom'))).toHaveLength(1)
    })

    test("an untrusted visitor gets the app's own responses", async () => {
      for (const path of ['/scene/page', '/scene/ajax', '/scene/hop', '/__console/client.js']) {
        const [guarded, bare] = await Promise.all([app, off].map(({ url }) => answerOf(url + path, VISITOR)))
        expect(guarded, path).toEqual(bare)
      }
      const { 'x-forwarded-for': _, ...developer } = VISITOR
      expect((await answerOf(`${app.url}/scene/page`, developer)).body).toContain('console-bridge.js')
    })

    test('off, nothing is added', async ({ page, log }) => {
      const response = await page.goto(`${off.url}/scene/page`)
      expect(await response.text()).toMatch(/<h1>Shop<\/h1>$/)
      expect(await response.headerValue('server-timing')).toBeNull()
      expect(await page.evaluate(() => window.consoleBridge)).toBeUndefined()
      expect((await page.request.get(`${off.url}/__console/client.js`)).status()).toBe(404)
      expect(log.texts()).toEqual([])
    })
  })
}
