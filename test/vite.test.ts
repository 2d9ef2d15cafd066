import { spawn } from 'node:child_process'
import { readdirSync, readFileSync } from 'node:fs'
import { Server } from 'node:http'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { afterAll, afterEach, beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest'
import { consoleBridge } from '../middleware/frameworks/vite/index.js'
import { installScenario, SCENARIOS } from '../scripts/scenarios.mjs'
import { state } from '../server/scope/state.js'
import { ROOT, run, USER_ENV, watchServer } from './support/checkout.js'
import { createFrontEnd, dependency, recipe } from './support/front-end.js'
import { listen, request } from './support/http.js'

const API = 'http://localhost:3000'

const oldVite = (name) =>
  pathToFileURL(join(SCENARIOS, 'old-vite/node_modules', name, 'dist/node/index.js')).href
const VITES = {
  '5.0': oldVite('vite5.0'),
  5.4: oldVite('vite5'),
  '6.0': oldVite('vite6'),
  7: oldVite('vite7'),
  8: JSON.parse(dependency('vite')),
}

let project
beforeAll(async () => {
  await installScenario('old-vite')
  project = await createFrontEnd()
}, 600_000)
afterAll(() => project.remove())
afterEach(() => vi.unstubAllEnvs())

/** It never listens, whatever `host` says. */
async function viteWith(options, server = {}, version = 8) {
  const { createServer } = await import(VITES[version])
  const warnings = []
  const vite = await createServer({
    root: project.write({}),
    plugins: [consoleBridge(options)],
    // Vite 5.0 has no `ws: false`, and opens no port only if it is given a server.
    server: { middlewareMode: true, ws: false, hmr: { server: new Server() }, watch: null, ...server },
    customLogger: { info() {}, warnOnce() {}, error() {}, warn: (text) => warnings.push(text) },
  })
  onTestFinished(() => vite.close())
  return { vite, warnings, html: await vite.transformIndexHtml('/', '<head></head>') }
}

test.each([
  [{ server: 'localhost:3000' }, 'option "server" must be a URL'],
  [{ server: '/api' }, 'option "server" must be a URL'],
  [{ server: 3000 }, 'option "server" must be a URL'],
  [{ server: API, level: 'warn' }, 'option "level" does nothing beside "server"'],
  [{ server: API, enabled: 'no' }, 'option "enabled" must be'],
  [{ sever: API }, 'unknown option "sever". The options are: server, '],
  [API, 'the options must be an object'],
])('%j is refused', (options, message) => {
  expect(() => consoleBridge(options)).toThrow(message)
})

test('the page gets the client only while the plugin is on', async () => {
  expect((await viteWith({ server: `${API}/debug/` })).html).toContain(`data-url="${API}/debug"`)
  expect((await viteWith({ server: API, enabled: false })).html).not.toContain('console')
  vi.stubEnv('CONSOLE_BRIDGE', '0')
  expect((await viteWith({ server: API, enabled: true })).html).not.toContain('console')
})

test.each(Object.keys(VITES))('Vite %s serves the client that its page names', async (version) => {
  const { vite, html } = await viteWith({ server: API }, {}, version)
  const { url } = await listen(vite.middlewares)
  const { text } = await request(url + /src="([^"]+)" data-url/.exec(html)[1])
  expect(text).toContain('console-bridge.js')
})

test('a proxy that hides other machines gets a warning', async () => {
  const proxy = { '/api': API, '/told': { target: API, xfwd: true } }
  const warningsAt = async (host) => (await viteWith({ server: API }, { host, proxy })).warnings
  expect(await warningsAt(true)).toEqual([expect.stringMatching(/"\/api".*xfwd: true/)])
  for (const host of [undefined, 'localhost', '127.0.0.1']) expect(await warningsAt(host)).toEqual([])
})

test.each(Object.keys(VITES))('Vite %s: a restart leaves one bridge, and closing none', async (version) => {
  const { vite } = await viteWith({}, {}, version)
  const [first] = state.outside
  await vite.restart()
  expect(state.outside.map((scope) => scope === first)).toEqual([false])
  await vite.close()
  expect(state.outside).toEqual([])
})

test('a build is the same with the plugin as without', async () => {
  const outputs = []
  const both = recipe('Vite and an API').replace('plugins: [', 'plugins: [consoleBridge({ enabled: true }), ')
  for (const config of [both, 'export default {}']) {
    const root = project.write({
      'vite.config.js': config,
      'index.html': '<script type="module" src="/main.js"></script>',
      'main.js': "document.title = 'Shop'",
    })
    await run(root, process.execPath, join(ROOT, 'node_modules/vite/bin/vite.js'), 'build')
    const files = readdirSync(join(root, 'dist'), { recursive: true }).filter((name) => name.includes('.'))
    outputs.push(files.map((name) => readFileSync(join(root, 'dist', name), 'utf8')))
  }
  expect(outputs[0]).toEqual(outputs[1])
  expect(outputs[0].join()).toContain('Shop')
}, 60_000)

// The filler gives a frame that is mapped once too often a wrong line to land on.
const CART = `import { consoleLog } from 'console-bridge'
import { shared } from './shared.js'

interface Cart {
  items?: { length: number }
}

export async function render(kind: string, cart: Cart = {}) {
  consoleLog('rendering')
  shared()
  await null
  if (kind === 'read') return cart.items!.length
  throw new TypeError('boom')
}
${'String(0)\n'.repeat(20)}`
const SHARED = `import { consoleLog } from 'console-bridge'
export function shared() {
${'  String(0)\n'.repeat(12)}  consoleLog('shared')
  consoleLog(
  Error('made'))
${'  String(1)\n'.repeat(12)}}
`
// Plain Node: tsx and the test runners switch source maps on, which a user's process need not have.
const SERVER = `
  import express from ${dependency('express')}
  import { Server } from 'node:http'
  import { shared } from './src/shared.js'
  const { createServer } = await import(process.argv[3])
  const vite = await createServer({
    appType: 'custom',
    logLevel: 'silent',
    server: { middlewareMode: true, ws: false, hmr: { server: new Server() }, watch: null },
  })
  const load = (file) =>
    process.argv[2] === 'ssrLoadModule' ? vite.ssrLoadModule(file) : vite.environments.ssr.runner.import(file)
  const app = express().use(vite.middlewares)
  app.get('/native', (req, res) => shared() ?? res.end())
  app.get('/edited', (req, res) => vite.watcher.emit('change', process.cwd() + '/src/cart.ts') && res.end())
  let kept
  app.get('/keep', async (req, res) => (kept = await load('/src/cart.ts')) && res.end())
  app.get('/kept', (req, res) => kept.render().catch(() => res.end()))
  app.get('/:kind', async (req, res) => {
    try {
      await (await load(req.params.kind === 'load' ? '/src/broken.ts' : '/src/cart.ts')).render(req.params.kind)
    } catch (error) {
      if (req.params.kind === 'fixed') vite.ssrFixStacktrace(error)
      if (req.params.kind === 'printed' || req.params.kind === 'read') String(error.stack)
      throw error
    }
  })
  app.use((error, req, res, next) => res.status(500).end())
  const server = app.listen(0, '127.0.0.1', () => console.log('http://127.0.0.1:' + server.address().port + '/'))`

const LOADERS = [
  ...Object.keys(VITES).map((version) => ['ssrLoadModule', version]),
  ['the module runner', '7'],
  ['the module runner', '8'],
]

/** Serves the app above from `folder` for the tests of one `describe`. */
function serveCart(loader, version, folder) {
  let root
  let child
  let url
  beforeAll(async () => {
    root = join(project.folder, folder)
    const files = {
      'vite.config.js': recipe('Vite on its own').replace(
        'consoleBridge()',
        'consoleBridge({ limits: { headerBytes: 15000 } })',
      ),
      'server.js': SERVER,
      'src/cart.ts': CART,
      'src/shared.js': SHARED,
      'src/broken.ts': "type Unused = 1\n\nexport const a = 1\nthrow new Error('at load')\n",
    }
    project.write(files, root)
    child = spawn(process.execPath, ['server.js', loader, VITES[version]], { cwd: root, env: USER_ENV })
    url = await watchServer(child).url
  }, 60_000)
  afterAll(() => child.kill('SIGKILL'))

  async function placesOf(path) {
    const { headers } = await fetch(url + path, { headers: { 'user-agent': 'Mozilla/5.0' } })
    const data = /cb\.([\w-]+)/.exec(headers.get('server-timing'))[1]
    const { batches = [] } = JSON.parse(Buffer.from(data, 'base64url').toString())
    const entries = batches.flatMap((batch) => batch.entries)
    return entries.map(({ s, e }) => (e?.site ?? s)?.replace(/:\d+$/, ''))
  }
  async function edit(cart) {
    project.write({ 'src/cart.ts': cart }, root)
    await placesOf('edited')
  }
  return { placesOf, edit }
}

const SHARED_PLACES = ['src/shared.js:15', 'src/shared.js:17']

describe.each(['5.0', '5.4'])('a path with a space under Vite %s', (version) => {
  const { placesOf } = serveCart('ssrLoadModule', version, `with space ${version}`)

  test.each(['untouched', 'printed', 'fixed'])(
    'gives no link, and not that of a caller: %s',
    async (kind) => {
      expect(await placesOf(kind)).toEqual(Array(4).fill(undefined))
    },
  )
})

describe.each(LOADERS)('file and line under %s of Vite %s', (loader, version) => {
  // From Vite 6, the path has a space.
  const folder = `${loader} ${version}`.replaceAll(' ', version < '6' ? '-' : ' ')
  const { placesOf, edit } = serveCart(loader, version, folder)

  // Vite says not to fix a stack that the runner has mapped.
  test.each([
    ['untouched', 13],
    ['printed', 13],
    ['read', 12],
    ...(loader === 'ssrLoadModule' ? [['fixed', 13]] : []),
  ])('entries, and an error: %s', async (kind, line) => {
    expect(await placesOf(kind)).toEqual(['src/cart.ts:9', ...SHARED_PLACES, `src/cart.ts:${line}`])
  })

  test('an error while a module loads', async () => {
    expect(await placesOf('load')).toEqual(['src/broken.ts:4'])
  })

  test('a file that Node has loaded too', async () => {
    await placesOf('untouched')
    expect(await placesOf('native')).toEqual(SHARED_PLACES)
  })

  test('after an edit that leaves the compiled code as it was', async () => {
    await placesOf('untouched')
    await edit(CART.replace('interface', 'type Added = 1\n\ninterface'))
    await expect
      .poll(async () => (await placesOf('untouched'))[0], { timeout: 10_000 })
      .toBe('src/cart.ts:11')
    // These two compile the `throw` to 12:9, where the source has a call. A stack's text does not say
    // which of the two it means, so the error gets no link.
    const error = ['5.4', '6.0'].includes(version) ? undefined : 'src/cart.ts:15'
    for (const kind of ['untouched', 'printed'])
      expect(await placesOf(kind)).toEqual(['src/cart.ts:11', ...SHARED_PLACES, error])
  })

  test('code that still runs after an edit keeps its own lines', async () => {
    await placesOf('keep')
    const before = await placesOf('kept')
    expect(before[0]).toMatch(/^src\/cart\.ts:(9|11)$/)
    await edit(CART.replace('interface', `${'String(2)\n'.repeat(5)}interface`))
    await expect
      .poll(async () => (await placesOf('untouched'))[0], { timeout: 10_000 })
      .toBe('src/cart.ts:14')
    expect(await placesOf('kept')).toEqual(before)
  })
})

test('a preview says that it has no bridge, unless the plugin is off', async () => {
  const { preview } = await import(VITES[8])
  async function warningsOf(options) {
    const warnings = []
    const server = await preview({
      root: project.write({ 'dist/index.html': '' }),
      plugins: [consoleBridge(options)],
      preview: { host: '127.0.0.1', port: 0 },
      customLogger: { info() {}, warn: (text) => warnings.push(text) },
    })
    await server.close()
    return warnings
  }
  expect(await warningsOf({})).toEqual([expect.stringContaining('a preview serves the build')])
  expect(await warningsOf({ enabled: false })).toEqual([])
})

test('an environment that runs elsewhere gets one notice', async () => {
  const { createServer, createLogger, DevEnvironment } = await import(VITES[8])
  const logs = "import { consoleLog } from 'console-bridge'\nconsoleLog(1)"
  const warn = vi.spyOn(console, 'warn').mockImplementation(() => {})
  onTestFinished(() => warn.mockRestore())
  const createEnvironment = (name, config) => new DevEnvironment(name, config, { hot: false })
  const vite = await createServer({
    root: project.write({ 'a.js': logs, 'b.js': logs }),
    plugins: [consoleBridge()],
    environments: { edge: { consumer: 'server', dev: { createEnvironment } } },
    server: { middlewareMode: true, ws: false, watch: null },
    customLogger: createLogger('warn'),
  })
  onTestFinished(() => vite.close())
  for (const name of ['ssr', 'edge']) {
    for (const file of ['/a.js', '/b.js']) await vite.environments[name].transformRequest(file)
  }
  expect(warn.mock.calls).toEqual([
    [expect.stringContaining('the environment "edge" has a runner of its own')],
  ])
})
