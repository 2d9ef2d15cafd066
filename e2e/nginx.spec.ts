import { consoleLog } from '../middleware/index.js'
import { nginx, startNginx } from '../test/support/nginx.js'
import { nginxRecipe, recipeOptions } from '../test/support/recipes.js'
import { get, PAGE, shop } from './support/shop.js'
import { test as base, expect } from './support/test.js'

const PASSWORD = 'open sesame'
const LINES = Array.from({ length: 100 }, (_, index) => `${index} `.padEnd(200, 'x'))

const test = base.extend({
  /** `signedIn(configFor, headers?)` puts the staging recipe behind nginx, and signs the page in. */
  signedIn: async ({ page, bridge, serve }, use) => {
    let proxy
    await use(async (configFor, headers = {}) => {
      const { NODE_ENV } = process.env
      process.env.NODE_ENV = 'production'
      const app = shop(bridge(recipeOptions('A staging server', { CONSOLE_BRIDGE_PASSWORD: PASSWORD })))
      if (NODE_ENV === undefined) delete process.env.NODE_ENV
      else process.env.NODE_ENV = NODE_ENV
      app.get('/heavy', (_req, res) => {
        for (const name of ['a', 'b', 'c']) res.cookie(name, 'c'.repeat(1000))
        for (const line of LINES) consoleLog(line)
        res.set(headers).send(PAGE)
      })
      proxy = await startNginx({ server: configFor((await serve(app)).port) })

      await page.goto(`${proxy.url}/heavy`)
      expect(await page.evaluate(() => 'consoleBridge' in window)).toBe(false)
      await page.goto(`${proxy.url}/__console/login`)
      await page.getByLabel('Password').fill(PASSWORD)
      await page.keyboard.press('Enter')
      await expect(page.getByRole('heading')).toHaveText('You are signed in')
      return proxy.url
    })
    await proxy?.stop()
  },
})

test.skip(!nginx, 'nginx is missing')

const bare = (port) => `location / { proxy_pass http://127.0.0.1:${port}; }`
const PROXIES = {
  'the recipe': [(port) => nginxRecipe('nginx', port), 'socket'],
  'the recipe without upgrades': [
    (port) => nginxRecipe('nginx', port).replace(/.* (Upgrade|Connection) .*/g, ''),
    'poll',
  ],
  'a bare proxy_pass': [bare, 'poll'],
}

for (const [name, [configFor, way]] of Object.entries(PROXIES)) {
  test(`3 KB of cookies and 20 KB of logs pass ${name}`, async ({ page, log, signedIn }) => {
    const url = await signedIn(configFor)
    const ways = new Set()
    const note = (way, text) => String(text).includes(LINES[99]) && ways.add(way)
    page.on('websocket', (socket) => socket.on('framereceived', ({ payload }) => note('socket', payload)))
    page.on('response', async (response) => {
      if (response.url().includes('/poll')) note('poll', await response.text().catch(String))
    })

    expect((await page.goto(`${url}/heavy`)).status()).toBe(200)
    await log.shows(LINES)
    expect(await get(page, '/heavy')).toBe(PAGE)
    await log.shows([...LINES, ...LINES])
    expect(log.titles).toEqual(Array(2).fill(expect.stringContaining('GET /heavy 200')))
    await expect.poll(() => [...ways]).toEqual([way])
  })
}

const POLICY = { 'Content-Security-Policy': 'connect-src https://api.example' }

test("a connect-src without 'self' blocks our connection where Host is rewritten", async ({
  page,
  log,
  signedIn,
}) => {
  await page.goto(`${await signedIn(bare, POLICY)}/heavy`)
  await log.shows(LINES)
  await expect.poll(() => log.problems.join()).toMatch(/__console.*connect-src/s)
})

test("a connect-src without 'self' lets our socket through the recipe", async ({ page, log, signedIn }) => {
  const url = await signedIn(PROXIES['the recipe'][0], POLICY)
  const greeted = page.waitForEvent('websocket').then((socket) => socket.waitForEvent('framereceived'))
  await page.goto(`${url}/heavy`)
  await greeted
  expect(log.problems).toEqual([])
})
