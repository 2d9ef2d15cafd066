import { execFile, spawn } from 'node:child_process'
import { once } from 'node:events'
import { cpSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs'
import http from 'node:http'
import { dirname, join } from 'node:path'
import { promisify } from 'node:util'
import { testAdapter } from '../../../e2e/adapters/suite.js'
import { at, projectsIn, sitesOf } from '../../../e2e/support/register.js'
import { get } from '../../../e2e/support/shop.js'
import { expect, test } from '../../../e2e/support/test.js'
import { freePort } from '../../../scripts/free-port.mjs'
import { installScenario } from '../../../scripts/scenarios.mjs'
import { ROOT, USER_ENV } from '../../support/checkout.js'

const HOME = await installScenario('nuxt')
const NUXT = join(HOME, 'node_modules/nuxt/bin/nuxt.mjs')
const ENV = { ...USER_ENV, NUXT_TELEMETRY_DISABLED: '1', NO_UPDATE_NOTIFIER: '1', NO_COLOR: '1' }
const SCENES = 'e2e/adapters/scenes.ts'
const PASSWORD = 'a password for the shop'
const SLOW = { timeout: 120_000 }

test.describe.configure({ timeout: 240_000 })

const children = []
test.afterAll(async () => {
  for (const { child, closed } of children.splice(0)) {
    if (child.exitCode === null) process.kill(-child.pid, 'SIGKILL')
    await closed
  }
})

const { createProject } = projectsIn(HOME)

function createShop() {
  const scenes = readFileSync(join(ROOT, SCENES), 'utf8').replace(
    '../../middleware/index.js',
    'console-bridge',
  )
  const project = createProject({ [SCENES]: scenes })
  cpSync(join(HOME, 'shop'), project, { recursive: true })
  // Nuxt's own packages have put other major versions of these within reach.
  const { dependencies } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'))
  const modules = join(dirname(project), 'node_modules/console-bridge/node_modules')
  for (const name of Object.keys(dependencies)) {
    cpSync(join(ROOT, 'node_modules', name), join(modules, name), { recursive: true })
  }
  // Vite and Nuxt keep their caches in the nearest one, which two servers must not share.
  mkdirSync(join(project, 'node_modules'))
  return project
}

/** Runs Node until the last test has ended. */
function start(cwd, args, env) {
  const child = spawn(process.execPath, args, { cwd, env: { ...ENV, ...env }, detached: true })
  const closed = once(child, 'close')
  children.push({ child, closed })
  let output = ''
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (text) => (output += text))
  return { child, closed, output: () => output }
}

async function spawnDev(project, env) {
  const port = await freePort()
  const { output } = start(project, [NUXT, 'dev', '--host', '127.0.0.1', '--port', String(port)], env)
  return { project, url: `http://127.0.0.1:${port}`, output, stop() {} }
}

async function startDev(project, env) {
  const dev = await spawnDev(project, env)
  await expect.poll(dev.output, SLOW).toContain('Ready in')
  await expect.poll(() => ask(`${dev.url}/scene/release`).then(({ body }) => body), SLOW).toBe('{}')
  return dev
}

const BROWSER = { 'user-agent': 'Mozilla/5.0', 'sec-fetch-dest': 'document', accept: 'text/html' }

/** A request with no browser. One from 127.0.0.2 looks to the shop as if it came from another machine. */
async function ask(url, { headers = {}, localAddress = '127.0.0.1' } = {}) {
  const request = http.get(url, { agent: false, localAddress, headers })
  const [res, socket] = await Promise.race([once(request, 'response'), once(request, 'upgrade')])
  socket?.destroy()
  const body = socket ? '' : Buffer.concat(await res.toArray()).toString()
  return { status: res.statusCode, headers: res.headers, body }
}

let shop
let off
test.beforeAll(async () => {
  test.setTimeout(300_000)
  ;[shop, off] = await Promise.all([startDev(createShop()), startDev(createShop(), { CONSOLE_BRIDGE: '0' })])
  // The first rendering compiles the whole app, and the scenes' error page would wait for it.
  await ask(shop.url, { headers: BROWSER })
  // The first error loads more. Entries do not wait that long for their response, and would have no status.
  await ask(`${shop.url}/scene/throw`, { headers: { accept: '*/*' } })
})

testAdapter('Nuxt', async (env) => (env.CONSOLE_BRIDGE ? off : shop))

function edit(file, from, to, project = shop.project) {
  const path = join(project, file)
  writeFileSync(path, readFileSync(path, 'utf8').replace(from, to))
}

async function openShop(page) {
  await page.goto(shop.url)
  await page.waitForFunction('window.hydrated', null, SLOW)
}

test('off, consoleLog writes nothing to the terminal', async () => {
  await ask(`${off.url}/scene/ajax`)
  await ask(`${off.url}/api/late`)
  await expect.poll(off.output).toContain('by console')
  expect(off.output()).not.toMatch(/ajax|console-bridge:/)
})

test("rendering and the page's own $fetch print in one group, with the app's options", async ({
  page,
  log,
}) => {
  await openShop(page)
  const [rendering, cart] = [await log.line('rendering'), await log.line('cart')]
  expect(await rendering.message.args()[1].jsonValue()).toEqual({ ssn: '[redacted]' })
  expect(rendering.groups).toEqual([expect.stringMatching(/^GET \/ 200 · /)])
  expect(cart.groups[0]).toMatch(/^GET \/ 200 · /)
  expect(await sitesOf(page)).toEqual([at('app/pages/index.vue', 15), at('server/api/cart.ts', 4)])
  expect(log.problems).toEqual([])
})

const ERRORS = {
  '/broken': ['TypeError: in setup', 'app/pages/broken.vue:9'],
  '/broken?cause=1': ['RangeError: wrapped', 'app/pages/broken.vue:8'],
  '/template': ['TypeError: Cannot read properties', 'app/pages/template.vue:8'],
  '/api/fail': ['RangeError: outer', 'server/api/fail.ts:4'],
  '/api/fail?status=503': ['H3Error: chosen 503', 'server/api/fail.ts:3'],
}

const errorsOf = (page) =>
  page.evaluate(() =>
    consoleBridge.last.entries
      .filter(({ values }) => values[0] instanceof Error)
      .map(({ site, values: [error] }) => ({ site, text: String(error), stack: error.stack })),
  )

for (const [path, [text, place]] of Object.entries(ERRORS)) {
  test(`${path} prints its error once, and gives no other line of its file`, async ({ page, log }) => {
    await page.goto(`${shop.url}/scene/page`)
    await get(page, path)
    await log.line(text)
    const errors = await errorsOf(page)
    expect(errors).toMatchObject([{ site: expect.stringMatching(`^${place}:`) }])
    const [file] = place.split(':')
    expect(new Set(errors[0].stack.match(new RegExp(`${file}:\\d+`, 'g')))).toEqual(new Set([place]))
  })
}

test('an answer that the app chose, such as a 404, is no error', async ({ page, log }) => {
  await page.goto(`${shop.url}/scene/page`)
  await get(page, '/api/fail?status=404')
  await get(page, '/scene/end')
  await log.shows([expect.stringMatching(/^page/), 'end'])
})

const FORGED = [
  {},
  { 'x-forwarded-for': '127.0.0.1' },
  { 'x-forwarded-for': '::1', 'x-real-ip': '127.0.0.1', forwarded: 'for=127.0.0.1', host: 'localhost' },
  {
    'x-console-bridge-visitor': `${Buffer.from('{"peer":"127.0.0.1","httpVersion":"2.0"}').toString('base64url')}.`,
  },
]

test('another machine gets no logs, whatever it says of itself', async () => {
  const upgrade = {
    Connection: 'Upgrade',
    Upgrade: 'websocket',
    'Sec-WebSocket-Version': '13',
    'Sec-WebSocket-Key': 'dGhlIHNhbXBsZSBub25jZQ==',
  }
  async function reach(localAddress, forged) {
    const to = (path, headers) => ask(shop.url + path, { localAddress, headers: { ...headers, ...forged } })
    const page = await to('/scene/page', BROWSER)
    return [
      page.body.includes('console-bridge.js'),
      'server-timing' in (await to('/scene/ajax', { ...BROWSER, 'sec-fetch-dest': 'empty' })).headers,
      (await to('/__console/client.js', BROWSER)).status,
      (await to('/__console/socket?tab=12345678', { Host: new URL(shop.url).host, ...upgrade })).status,
    ]
  }
  expect(await reach('127.0.0.1', {})).toEqual([true, true, 200, 101])
  for (const forged of FORGED) expect(await reach('127.0.0.2', forged)).toEqual([false, false, 404, 404])
})

test('the app never sees the note on its visitor, and no generated file holds the password', async () => {
  const { body } = await ask(`${shop.url}/api/headers`, { headers: { cookie: `big=${'x'.repeat(12_000)}` } })
  expect(body).toContain('big=x')
  expect(body).not.toContain('console-bridge')
  expect(textsIn(join(shop.project, '.nuxt')).filter((text) => text.includes(PASSWORD))).toEqual([])
})

function textsIn(folder) {
  const files = readdirSync(folder, { recursive: true, withFileTypes: true }).filter((entry) =>
    entry.isFile(),
  )
  expect(files.length).toBeGreaterThan(5)
  return files.map(({ parentPath, name }) => readFileSync(join(parentPath, name), 'utf8'))
}

test('hot updates keep the page, and lines follow each edit', async ({ page, log }) => {
  await openShop(page)
  await page.evaluate('window.sameDocument = true')
  // The compiled script stays as it was, so only its source map tells the new line.
  edit('app/pages/index.vue', '<h1>Shop</h1>', '<h1>\n\nEdited</h1>')
  await expect(page.locator('h1')).toHaveText('Edited', SLOW)
  await expect.poll(() => get(page, '/'), SLOW).toContain('Edited')
  await expect.poll(() => sitesOf(page)).toContainEqual(at('app/pages/index.vue', 17))

  // Nitro starts a new worker, to which the tab's socket must move for the late entry.
  const reconnected = page.waitForEvent('websocket', {
    ...SLOW,
    predicate: (one) => one.url().includes('__console'),
  })
  edit('server/api/late.ts', /version 1/g, 'version 2')
  edit('server/api/late.ts', 'export', '\nexport')
  await reconnected
  await expect.poll(() => get(page, '/api/late'), SLOW).toBe('version 2')
  await log.line('late, version 2')
  expect(await sitesOf(page)).toEqual([at('server/api/late.ts', 6), at('server/api/late.ts', 5)])
  expect(await page.evaluate('window.sameDocument')).toBe(true)
  expect(shop.output()).not.toMatch(/console-bridge: (?!a browser's request|no tab took)/)
})

test('an edit of the config restarts the bridge with the new options', async ({ page, log }) => {
  edit('nuxt.config.ts', "redact: ['ssn']", "path: '/__logs'")
  // The port is closed for a moment if Nuxt moves to another process.
  const status = () => ask(`${shop.url}/__logs/client.js`, { headers: BROWSER }).catch(() => ({}))
  await expect
    .poll(status, SLOW)
    .toMatchObject({ status: 200, headers: { 'content-type': expect.stringContaining('javascript') } })
  await page.goto(`${shop.url}/scene/page`)
  await log.line('page')
  const stranger = await ask(`${shop.url}/scene/page`, { headers: BROWSER, localAddress: '127.0.0.2' })
  expect(stranger.body).toMatch(/<h1>Shop<\/h1>$/)
})

test('with a server that is not Nitro 2, the app runs and the terminal says why once', async () => {
  const project = createShop()
  edit('nuxt.config.ts', 'telemetry:', "server: { builder: 'vite' }, telemetry:", project)
  const { url, output } = await spawnDev(project)
  await expect.poll(output, SLOW).toContain('Ready in')
  expect((await ask(`${url}/template`, { headers: BROWSER })).body).not.toContain('console-bridge.js')
  expect(output().match(/console-bridge: .*/g)).toEqual([
    expect.stringMatching(/Nitro 2\. No logs reach the browser/),
  ])
})

test('a production build holds no bridge, and its consoleLog is silent', async () => {
  const project = createShop()
  await promisify(execFile)(process.execPath, [NUXT, 'build'], { cwd: project, env: ENV, timeout: 220_000 })
  const built = join(project, '.output')

  const port = await freePort()
  const server = start(built, ['server/index.mjs'], { HOST: '127.0.0.1', PORT: String(port) })
  await expect.poll(server.output).toContain('Listening')
  const { body, headers } = await ask(`http://127.0.0.1:${port}/`, { headers: BROWSER })
  expect(body).toContain('3 items')
  expect(body).not.toContain('console-bridge')
  expect(headers['server-timing']).toBeUndefined()
  server.child.kill()
  await server.closed
  expect(server.output()).not.toMatch(/rendering|cart|console-bridge/)

  for (const word of ['bridgeNitro', 'CONSOLE_BRIDGE', PASSWORD])
    expect(textsIn(built).filter((text) => text.includes(word)).length, word).toBe(0)
})
