// console-bridge/register as it is published, started by the commands of docs/register.md.
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { mkdirSync, mkdtempSync, readFileSync, realpathSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { dirname, join } from 'node:path'
import { pack, ROOT, run, USER_ENV, watchServer } from '../test/support/checkout.js'
import { NEST, nextFiles, PLAIN } from './register-projects.js'
import { get } from './support/shop.js'
import { expect, test } from './support/test.js'

const DOC = readFileSync(join(ROOT, 'docs/register.md'), 'utf8')
const MODULES = realpathSync(join(ROOT, 'node_modules'))

let folder = ''
const children = []

test.beforeAll(async () => {
  test.setTimeout(300_000)
  // Beside our node_modules, which the projects borrow: Turbopack follows no link out of its root.
  const results = join(dirname(MODULES), 'test-results')
  mkdirSync(results, { recursive: true })
  folder = mkdtempSync(join(results, 'register-'))
  const installed = join(folder, 'node_modules/console-bridge')
  mkdirSync(installed, { recursive: true })
  const packed = mkdtempSync(join(tmpdir(), 'console-bridge-register-'))
  try {
    await run(installed, 'tar', '-xzf', await pack(packed), '--strip-components=1')
  } finally {
    rmSync(packed, { recursive: true, force: true })
  }
})

test.afterEach(async () => {
  for (const { child, closed } of children.splice(0)) {
    if (child.exitCode === null) process.kill(-child.pid, 'SIGKILL')
    await closed
  }
})

test.afterAll(() => rmSync(folder, { recursive: true, force: true }))

function createProject(files) {
  const project = mkdtempSync(join(folder, 'app-'))
  for (const [name, text] of Object.entries({ 'package.json': '{}', ...files })) {
    mkdirSync(dirname(join(project, name)), { recursive: true })
    writeFileSync(join(project, name), text)
  }
  return project
}

function start(project, command, { flags = '', env = {} } = {}) {
  expect(DOC).toContain(`${command}\n`)
  const child = spawn(`${command} ${flags}`, {
    cwd: project,
    env: { ...USER_ENV, PATH: `${MODULES}/.bin:${process.env.PATH}`, ...env },
    shell: true,
    detached: true,
  })
  children.push({ child, closed: once(child, 'close') })
  return child
}

const sitesOf = (page) => page.evaluate(() => consoleBridge.last.entries.map(({ site }) => site))
const at = (file, line) => expect.stringMatching(`^${file}:${line}:`)

for (const flag of ['--import', '--require']) {
  test(`${flag} bridges a plain server, whose console still reaches the terminal`, async ({ page, log }) => {
    const { url, output } = watchServer(
      start(createProject(PLAIN), `node ${flag} console-bridge/register app.js`),
    )
    await page.goto(await url)
    await log.shows(['cart Map(1)'])
    expect(await sitesOf(page)).toEqual([at('app.js', 2)])
    await expect.poll(output).toContain("cart Map(1) { 'tea' => 2 }")
  })
}

test('NestJS: its Logger and its exceptions print once, at their TypeScript lines', async ({ page, log }) => {
  const project = createProject(NEST)
  await run(project, process.execPath, join(MODULES, 'typescript/bin/tsc'))
  writeFileSync(join(project, 'package.json'), '{ "scripts": { "start:dev": "node dist/main.mjs" } }')
  const command = "NODE_OPTIONS='--import console-bridge/register' npm run start:dev"
  await page.goto(
    await watchServer(start(project, command, { env: { npm_config_update_notifier: 'false' } })).url,
  )
  await log.shows([
    'by console',
    'by consoleLog',
    '[Shop] by Logger',
    'as JSON',
    expect.stringMatching(/ LOG forced$/),
    '[Shop] declined',
    expect.stringMatching(/^RangeError: no funds/),
    expect.stringContaining('> 16 |'),
  ])
  expect(log.entries[2].type).toBe('warning')
  // With `forceConsole`, it is Nest that calls the console.
  const sites = (await sitesOf(page)).filter((site) => !site.includes('@nestjs'))
  expect(sites).toEqual([11, 12, 13, 14, 16, 16].map((line) => at('main.mts', line)))

  await get(page, '/boom')
  await log.line('TypeError: boom')
  expect(await sitesOf(page)).toEqual([at('main.mts', 22)])
  expect(log.texts().join()).toContain('E_BOOM')
})

test('Next.js: each line prints once, and keeps its place through an edit', async ({ page, log, serve }) => {
  test.setTimeout(180_000)
  const project = createProject(nextFiles(dirname(MODULES)))
  // Next asks the registry for its latest version.
  const registry = await serve((_req, res) => res.writeHead(404).end())
  const child = start(project, "NODE_OPTIONS='--import console-bridge/register' next dev", {
    flags: '--hostname 127.0.0.1 --port 0',
    env: { NEXT_TELEMETRY_DISABLED: '1', npm_config_registry: `http://127.0.0.1:${registry.port}/` },
  })
  let output = ''
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (text) => (output += text))
  await expect.poll(() => output, { timeout: 60_000 }).toContain('Ready in')
  await page.goto(/http:\/\/127\.0\.0\.1:\d+/.exec(output)[0])
  await page.waitForFunction('window.hydrated')
  const linkOf = async (text) => {
    const { url, lineNumber } = (await log.line(text)).message.location()
    return `${url.replace('console-bridge:///', '')}:${lineNumber + 1}`
  }
  const count = (text) => log.texts().filter((line) => line.includes(text)).length
  const edit = (file, from, to) =>
    writeFileSync(join(project, file), readFileSync(join(project, file), 'utf8').replace(from, to))

  expect(await linkOf('shop: by consoleLog')).toBe('app/page.js:6')
  await expect.poll(() => count('shop: replayed')).toBe(1)
  expect(log.problems).toEqual([])
  expect(log.entries.filter(({ type }) => type === 'error')).toEqual([])

  await get(page, '/cart')
  expect(await linkOf('shop: cart')).toBe('app/cart/route.js:2')
  expect(await linkOf('⨯ TypeError: boom')).toBe('app/cart/route.js:3')
  expect(['shop: replayed', 'shop: by consoleLog', 'TypeError: boom'].map(count)).toEqual([1, 1, 1])

  await page.evaluate('window.sameDocument = true')
  edit('app/cart/route.js', "throw new TypeError('boom')", "\n\nthrow new RangeError('edited')")
  edit('app/page.js', "consoleLog('shop: by consoleLog')", "\n\n\nconsoleLog('shop: edited')")
  expect(await linkOf('shop: edited')).toBe('app/page.js:9')
  await expect.poll(() => get(page, '/cart').then(() => count('RangeError: edited'))).toBeGreaterThan(0)
  expect(await linkOf('⨯ RangeError: edited')).toBe('app/cart/route.js:5')
  expect(await page.evaluate('window.sameDocument')).toBe(true)

  // Next forwards the page's console to the terminal, which must not bring our lines back.
  await page.evaluate(() => console.log('from the page'))
  await expect.poll(() => output).toMatch(/\[browser\].*from the page/)
  expect(output).not.toMatch(/\[browser\].*shop:/)
})
