import { readdirSync, statSync } from 'node:fs'
import { join } from 'node:path'
import { afterEach, describe, expect, test, vi } from 'vitest'
import { probes } from '../plugins/probes/index.js'
import { bridge } from './support/http.js'
import { shopProject, startApp, startShop } from './support/probes.js'
import { VISITOR } from './support/watch.js'

const SHOP = `import { consoleLog } from 'console-bridge'
globalThis.touched = 0
export const touched = () => globalThis.touched
export function plain() {
  return 'served'
}
export async function hold() {
  await consoleLog.pause()
  return 'served'
}
export function fail({ card }) {
  throw new Error('declined')
}
`
const TOUCH = { command: 'logpoint', args: ['shop.mjs:5', 'globalThis.touched++'] }

afterEach(() => vi.unstubAllEnvs())

test.each([true, false, undefined])('start-up throws in production, with enabled: %s', (enabled) => {
  vi.stubEnv('NODE_ENV', 'production')
  expect(() => bridge({ enabled, password: 'open sesame', plugins: [probes()] })).toThrow(
    'probes() cannot be used in production',
  )
})

test.each([
  [{ local: true }, 'unknown option "probes.local"'],
  [{ locals: 'yes' }, '"probes.locals" must be'],
])('refuses the options %o', (options, message) => expect(() => probes(options)).toThrow(message))

test('without the plugin there is no route and no link, and a pause goes on', async () => {
  const app = await startApp(shopProject(SHOP), { plugins: [] })
  const dev = app.browser()
  expect((await dev.post(TOUCH)).text).toContain('Cannot POST')
  expect((await dev.send('/__console/login')).text).toContain('Cannot GET')
  expect((await dev.send('/hold')).text).toBe('"served"')
  expect(app.terminal()).not.toContain('login')
})

test('refuses whoever is not the signed-in developer on the own origin', async () => {
  const { dev } = await startShop(SHOP, { origins: ['https://front.test'] })
  const [id] = dev.cookies
  for (const [headers, status, message] of [
    [{ cookie: id }, 401, /needs a sign-in/],
    [{ cookie: `${id}; console-bridge-auth=99999999999.${'a'.repeat(43)}` }, 401, /needs a sign-in/],
    [{ origin: 'http://127.0.0.1:1', 'sec-fetch-site': 'same-site' }, 403, /own origin/],
    [{ origin: 'https://front.test', 'sec-fetch-site': undefined }, 403, /own origin/],
    [{ origin: 'https://other.test', 'sec-fetch-site': 'cross-site' }, 403, /origin/],
    [{ 'content-type': 'text/plain' }, 415, /application\/json/],
    [VISITOR, 404, /Cannot POST/],
  ])
    expect(await dev.post(TOUCH, headers)).toMatchObject({ status, text: expect.stringMatching(message) })
  expect(await dev.run('probes')).toEqual([])
})

test('only the requests of the signed-in browser are probed, paused or shown with variables', async () => {
  const { app, dev } = await startShop(SHOP, { locals: true })
  await dev.post(TOUCH)
  const others = [{ cookie: dev.cookies[0] }, { cookie: undefined }, VISITOR]
  for (const headers of others) {
    expect((await dev.send('/plain', { headers })).text).toBe('"served"')
    expect((await dev.send('/hold', { headers })).text).toBe('"served"')
    await dev.send('/fail?card=1', { headers })
  }
  expect((await dev.get('/fail', 1, others[0]))[0].frames).toBeUndefined()
  await expect(dev.run('frame', 'card')).rejects.toThrow('There is no frame')
  await app.says(/holds only a browser that has signed in/)
  expect((await dev.send('/touched')).text).toBe('0')
  await dev.send('/plain')
  expect((await dev.send('/touched')).text).toBe('1')
})

test("one browser cannot use another's frame", async () => {
  const { app, dev } = await startShop(SHOP, { locals: true })
  await dev.get('/fail?card=1', 1)
  await expect((await app.signedIn()).run('frame', 'card')).rejects.toThrow('There is no frame')
  expect(await dev.run('frame', 'card')).toBe('1')
})

test('each command is noted in the terminal, masked', async () => {
  const { app, dev } = await startShop(SHOP)
  await dev.run('logpoint', 'shop.mjs:5', "login({ password: 'hunter2hunter2' })")
  const [line] = await app.says(/probe command from .*\n/)
  expect(line).toMatch(/127\.0\.0\.1: logpoint\(`shop\.mjs:5`, `login/)
  expect(line).not.toContain('hunter2')
})

describe('the sign-in link', () => {
  test('is printed at the first request, and works once', async () => {
    const app = await startApp(shopProject(SHOP))
    await app.browser().send('/plain')
    const [, origin, link] = await app.says(/(http:\S+)(\/__console\/login\?once=\w{32})\n/)
    expect(origin).toBe(app.url)
    const statusOf = async (path, options) => (await app.browser().send(path, options)).status
    expect(await statusOf(`${link}0`)).toBe(403)
    expect(await statusOf(link, { headers: VISITOR })).toBe(404)
    expect(await statusOf(link, { method: 'HEAD' })).toBe(403)
    expect(await statusOf(link)).toBe(303)
    expect(await statusOf(link)).toBe(403)
  })

  test('is in no response', async () => {
    const app = await startApp(shopProject(SHOP))
    const [code] = /\w+$/.exec(await app.newLink())
    const dev = app.browser()
    const answers = [dev.post(TOUCH), dev.send('/__console/login'), dev.send('/hold'), dev.send('/fail')]
    expect(JSON.stringify([await Promise.all(answers), await dev.get('/hold')])).not.toContain(code)
  })

  test('does not exist beside a password', async () => {
    const app = await startApp(shopProject(SHOP), { password: 'open sesame' })
    expect((await app.browser().post(TOUCH)).text).toContain(`sign-in, at ${app.url}/__console/login`)
    expect((await app.browser().send('/__console/login?once=')).headers['set-cookie']).toBeUndefined()
    expect(app.terminal()).not.toContain('once=')
  })

  test('leaves files that only their owner can read', async () => {
    const { root, dev } = await startShop(SHOP)
    await dev.post(TOUCH)
    const folder = join(root, '.state/console-bridge')
    const modes = readdirSync(folder, { recursive: true }).map(
      (name) => statSync(join(folder, name)).mode & 0o777,
    )
    expect(modes).toEqual([0o700, 0o600, 0o600])
  })
})
