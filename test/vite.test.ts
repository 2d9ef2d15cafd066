import { spawn } from 'node:child_process'
import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { createServer } from 'vite'
import { afterAll, afterEach, beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest'
import { consoleBridge } from '../src/middleware/vite.js'
import { state } from '../src/server/state.js'
import { ROOT, run, USER_ENV, watchServer } from './support/checkout.js'
import { createFrontEnd, dependency, recipe } from './support/front-end.js'

const API = 'http://localhost:3000'

let project
beforeAll(async () => {
  project = await createFrontEnd()
})
afterAll(() => project.remove())
afterEach(() => vi.unstubAllEnvs())

/** It never listens, whatever `host` says. */
async function viteWith(options, server = {}) {
  const warnings = []
  const vite = await createServer({
    root: project.write({}),
    plugins: [consoleBridge(options)],
    server: { middlewareMode: true, ws: false, watch: null, ...server },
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

test('a proxy that hides other machines gets a warning', async () => {
  const proxy = { '/api': API, '/told': { target: API, xfwd: true } }
  const warningsAt = async (host) => (await viteWith({ server: API }, { host, proxy })).warnings
  expect(await warningsAt(true)).toEqual([expect.stringMatching(/"\/api".*xfwd: true/)])
  for (const host of [undefined, 'localhost', '127.0.0.1']) expect(await warningsAt(host)).toEqual([])
})

test('a restart leaves one bridge, and closing leaves none', async () => {
  const { vite } = await viteWith({})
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
  import { createServer } from ${dependency('vite')}
  import { shared } from './src/shared.js'
  const vite = await createServer({
    appType: 'custom',
    logLevel: 'silent',
    server: { middlewareMode: true, ws: false, watch: null },
  })
  const load = (file) =>
    process.argv[2] === 'ssrLoadModule' ? vite.ssrLoadModule(file) : vite.environments.ssr.runner.import(file)
  const app = express().use(vite.middlewares)
  app.get('/native', (req, res) => shared() ?? res.end())
  app.get('/edited', (req, res) => vite.watcher.emit('change', process.cwd() + '/src/cart.ts') && res.end())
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

describe.each(['ssrLoadModule', 'the module runner'])('file and line under %s', (loader) => {
  let root
  let child
  let url
  beforeAll(async () => {
    // Vite encodes a space in a script's name, and Node's mapping leaves it so.
    root = join(project.folder, loader)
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
    child = spawn(process.execPath, ['server.js', loader], { cwd: root, env: USER_ENV })
    url = await watchServer(child).url
  }, 60_000)
  afterAll(() => child.kill('SIGKILL'))

  async function placesOf(path) {
    const { headers } = await fetch(url + path, { headers: { 'user-agent': 'Mozilla/5.0' } })
    const data = /cb\.([\w-]+)/.exec(headers.get('server-timing'))[1]
    const { batches = [] } = JSON.parse(Buffer.from(data, 'base64url').toString())
    const entries = batches.flatMap((batch) => batch.entries)
    return entries.map(({ s, e }) => (e?.site ?? s).replace(/:\d+$/, ''))
  }
  const SHARED_PLACES = ['src/shared.js:15', 'src/shared.js:17']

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
    project.write({ 'src/cart.ts': CART.replace('interface', 'type Added = 1\n\ninterface') }, root)
    await placesOf('edited')
    await expect
      .poll(() => placesOf('untouched'), { timeout: 10_000 })
      .toEqual(['src/cart.ts:11', ...SHARED_PLACES, 'src/cart.ts:15'])
  })
})
