import { spawn, spawnSync } from 'node:child_process'
import {
  cpSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  realpathSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest'
import { createProject, pack, pinned, ROOT, run, USER_ENV, watchServer } from './support/checkout.js'
import { envelopeOf, request, valuesOf } from './support/http.js'
import { recipe } from './support/recipes.js'

const PEERS = ['fastify', 'hono', 'koa', 'redis', 'vite']

const folder = mkdtempSync(join(tmpdir(), 'console-bridge-package-'))
let tarball = ''
let project = ''
let installed = ''

beforeAll(async () => {
  tarball = await pack(folder)
  project = await createProject(folder, tarball, ...['express', 'pino', '@types/node'].map(pinned))
  installed = join(project, 'node_modules/console-bridge')
}, 300_000)

afterAll(() => rmSync(folder, { recursive: true, force: true }))

const node = (...args) => run(project, process.execPath, ...args)
const tool = (name, ...args) => run(project, join(ROOT, 'node_modules/.bin', name), ...args)

test("the types check in a strict project that has only Node's types", async () => {
  const source = `
    import { consoleBridge, consoleLog } from 'console-bridge'
    consoleBridge({ level: 'warn' }).close()
    consoleLog.tag('db').warn('slow')
    // @ts-expect-error
    consoleBridge({ level: 'loud' })`
  const files = ['use.mts', 'use.cts']
  for (const file of files) writeFileSync(join(project, file), source)
  expect(await tool('tsc', '--noEmit', '--strict', '--module', 'node16', ...files)).toBe('')
}, 120_000)

test('holds only the build and the top-level papers', () => {
  const extras = readdirSync(installed).filter((name) => !/^(?:README\.md|node_modules)$/.test(name))
  expect(extras.sort()).toEqual(['LICENSE', 'dist', 'package.json'])
})

test.each(['acorn', 'cookie', 'devalue', 'lru-cache'])('ships the licence of the bundled %s', (name) => {
  const licence = readFileSync(join(ROOT, 'node_modules', name, 'LICENSE'), 'utf8').trim()
  expect(readFileSync(join(installed, 'dist/THIRD-PARTY-LICENSES.md'), 'utf8')).toContain(licence)
})

const LOADERS = {
  require: "require('console-bridge')",
  import: "await import('console-bridge')",
}

test.each(Object.entries(LOADERS))("%s loads neither ws nor Node's heavy modules", async (_, load) => {
  // A file, since `node -e` loads some of them by itself.
  const file = join(project, 'light.cjs')
  const report =
    "console.log([...process.moduleLoadList.slice(before), ...Object.keys(require.cache)].join('\\n'))"
  writeFileSync(file, `const before = process.moduleLoadList.length; (async () => { ${load}; ${report} })()`)
  const loaded = (await node(file)).split('\n')
  const heavy =
    /^NativeModule (?:crypto|zlib|https?|http2|tls|v8|inspector|child_process)$|undici|node_modules.ws\b|watch-files/
  expect(loaded).toContain(realpathSync(file))
  expect(loaded.filter((name) => heavy.test(name))).toEqual([])
})

test.each(Object.entries(LOADERS))(
  '%s gives the API, and loads neither express nor pino',
  async (_, load) => {
    // Both are CommonJS, so they would be in this cache however they were loaded.
    const script = `(async () => {
    const api = ${load}
    api.consoleBridge({ capture: { pino: true } }).close()
    console.log(JSON.stringify({ names: Object.keys(api).sort(), files: Object.keys(require.cache) }))
  })()`
    const { names, files } = JSON.parse(await node('-e', script))
    expect(names).toEqual(['consoleBridge', 'consoleLog', 'logStream'])
    expect(files.filter((file) => /node_modules.(?:express|pino)\b/.test(file))).toEqual([])
  },
)

test.each([
  ['require', 'import'],
  ['import', 'require'],
])('a bridge from %s takes entries from %s', async (first, second) => {
  const script = `(async () => {
    const [one, other] = [${LOADERS[first]}, ${LOADERS[second]}]
    const bridge = one.consoleBridge()
    const server = require('node:http').createServer((req, res) => bridge(req, res, () => {
      other.consoleLog('two copies:', one.consoleLog !== other.consoleLog)
      res.end()
    }))
    server.listen(0, '127.0.0.1', () => {
      const headers = { 'user-agent': 'Mozilla/5.0', 'sec-fetch-dest': 'empty', 'sec-fetch-site': 'same-origin' }
      require('node:http').get({ host: '127.0.0.1', port: server.address().port, headers }, (res) => {
        process.stdout.write(JSON.stringify({ headers: res.headers }), () => process.exit())
      })
    })
  })()`
  const envelope = envelopeOf(JSON.parse(await node('-e', script)))
  expect(valuesOf(envelope.batches)).toEqual([['two copies:', true]])
})

test('the optional peers are not installed with it', () => {
  expect(readdirSync(join(project, 'node_modules')).filter((name) => PEERS.includes(name))).toEqual([])
})

/** A copy of the installed package, in a project that borrows our frameworks. */
function projectWithPeers(name) {
  const modules = join(folder, name, 'node_modules')
  cpSync(join(project, 'node_modules'), modules, { recursive: true, verbatimSymlinks: true })
  for (const peer of [...PEERS, '@hono', '@types/koa'])
    symlinkSync(join(ROOT, 'node_modules', peer), join(modules, peer), 'junction')
  return join(folder, name)
}

test("every entry's types check", async () => {
  const cwd = projectWithPeers('types')
  const source = `
    import Fastify from 'fastify'
    import { Hono } from 'hono'
    import Koa from 'koa'
    import type { PluginOption } from 'vite'
    import { consoleBridge } from 'console-bridge'
    import { connect } from 'console-bridge/client'
    import { chromeLogger, clockwork, firePhp } from 'console-bridge/compat'
    import { consoleBridge as fastify } from 'console-bridge/fastify'
    import { consoleBridge as forFetch } from 'console-bridge/fetch'
    import { consoleBridge as hono } from 'console-bridge/hono'
    import { consoleBridge as koa } from 'console-bridge/koa'
    import nuxt, { type NuxtOptions } from 'console-bridge/nuxt'
    import { redisStore } from 'console-bridge/redis'
    import { probes } from 'console-bridge/probes'
    import { shell } from 'console-bridge/shell'
    import { consoleBridge as vite } from 'console-bridge/vite'
    await Fastify().register(fastify, { level: 'warn' })
    // @ts-expect-error
    await Fastify().register(fastify, { level: 'loud' })
    const wrapped: (request: Request) => Promise<Response> = forFetch().wrap(() => new Response())
    new Koa().use(koa({ level: 'warn' }))
    new Hono<{ Variables: { user: string } }>().use(hono())
    consoleBridge({ store: redisStore({ url: 'redis://127.0.0.1' }) })
    consoleBridge({ plugins: [chromeLogger(), clockwork(), firePhp(), probes({ locals: true }), shell({ context: { a: 1 } })] })
    connect({ url: 'http://localhost:3000' })
    export const modules: [typeof nuxt, NuxtOptions][] = [[nuxt, { level: 'warn' }]]
    export const plugins: PluginOption[] = [vite({ server: 'http://localhost:3000' })]`
  writeFileSync(join(cwd, 'use.mts'), source)
  const flags = ['--noEmit', '--strict', '--skipLibCheck', '--module', 'nodenext']
  expect(await run(cwd, join(ROOT, 'node_modules/.bin/tsc'), ...flags, 'use.mts')).toBe('')
}, 120_000)

/** Moves a recipe's server to a free loopback port, and prints its URL. */
const ON_FREE_PORT = `
  const { Server } = require('node:net')
  const { listen } = Server.prototype
  Server.prototype.listen = function () {
    return listen.call(this, 0, '127.0.0.1', () => console.log('http://127.0.0.1:' + this.address().port + '/'))
  }`

test.each(['Fastify', 'Koa', 'Hono'])('the recipe for %s works', async (name) => {
  const cwd = projectWithPeers(name)
  writeFileSync(join(cwd, 'app.mjs'), recipe(name, 'js'))
  writeFileSync(join(cwd, 'port.cjs'), ON_FREE_PORT)
  const child = spawn(process.execPath, ['--require', './port.cjs', 'app.mjs'], { cwd, env: USER_ENV })
  onTestFinished(() => child.kill())
  const { batches } = envelopeOf(await request(await watchServer(child).url))
  expect(valuesOf(batches)[0]).toEqual(['cart', { items: 2 }])
  expect(batches[0].entries[0].s).toMatch(/^app\.mjs:/)
})

test('the plugin in docs/plugins.md works, and its types check', async () => {
  const script = `import express from 'express'
    const app = express()
    ${recipe('An example plugin', 'js')}
    const server = app.get('/', (_req, res) => res.json({})).listen(0, '127.0.0.1', async () => {
      const url = 'http://127.0.0.1:' + server.address().port
      const { headers } = await fetch(url, { headers: { 'User-Agent': 'Mozilla/5.0' } })
      const totals = await (await fetch(url + '/__console/counts')).json()
      console.log(JSON.stringify({ headers: Object.fromEntries(headers), totals }))
      server.close()
    })`
  writeFileSync(join(project, 'plugin.mjs'), script)
  const response = JSON.parse(await node('plugin.mjs'))
  expect(response.totals).toEqual({ GET: 1 })
  expect(envelopeOf(response).batches[0].entries).toMatchObject([{ t: 'counter', v: ['GET', 'number', 1] }])

  const typed = `declare const app: { use(middleware: unknown): void }
    ${recipe('An example plugin', 'js')}`
    .replace('const counts =', 'const counts: Record<string, number> =')
    .replace('const counter =', "const counter: import('console-bridge').Plugin =")
  writeFileSync(join(project, 'plugin.mts'), typed)
  expect(await tool('tsc', '--noEmit', '--strict', '--module', 'node16', 'plugin.mts')).toBe('')
}, 120_000)

/** Logs in each of its two requests to itself, and ends. */
const deployed = (from) => `import http from 'node:http'
  import { consoleLog } from '${from}'
  const server = http.createServer(async (_req, res) => {
    await consoleLog.tag('db').warn('cart')
    res.end(consoleLog.span('sum', () => 'served'))
  })
  server.listen(0, '127.0.0.1', async () => {
    for (const _ of [1, 2]) console.log(await (await fetch('http://127.0.0.1:' + server.address().port)).text())
    process.exit()
  })`

function runDeployed(cwd, file, env) {
  const { stdout, stderr } = spawnSync(process.execPath, [file], {
    cwd,
    env: { ...USER_ENV, ...env },
    timeout: 60_000,
  })
  return { stdout: String(stdout), stderr: String(stderr) }
}
const SERVED = { stdout: 'served\nserved\n', stderr: '' }

test('as a dev dependency, a server that Vite builds runs without the package', async () => {
  const cwd = projectWithPeers('built')
  writeFileSync(join(cwd, 'package.json'), '{ "type": "module" }')
  writeFileSync(join(cwd, 'vite.config.js'), recipe('A server that Vite builds', 'js'))
  writeFileSync(join(cwd, 'app.js'), deployed('console-bridge'))
  await run(cwd, process.execPath, 'node_modules/vite/bin/vite.js', 'build', '--ssr', 'app.js')
  rmSync(join(cwd, 'node_modules'), { recursive: true })
  expect(runDeployed(cwd, 'dist/app.js', { NODE_ENV: 'production' })).toEqual(SERVED)
  const { stderr } = runDeployed(cwd, 'dist/app.js')
  expect(stderr.match(/this server has no bridge|cart/g)).toEqual([
    'this server has no bridge',
    'cart',
    'cart',
  ])
}, 120_000)

test('as a dev dependency, a server with no build runs without the package', () => {
  const cwd = projectWithPeers('unbuilt')
  writeFileSync(join(cwd, 'package.json'), '{ "type": "module" }')
  writeFileSync(join(cwd, 'debug.js'), recipe('A server with no build', 'js'))
  writeFileSync(join(cwd, 'app.js'), deployed('./debug.js'))
  expect(runDeployed(cwd, 'app.js').stderr).toContain('cart (app.js:4')
  rmSync(join(cwd, 'node_modules'), { recursive: true })
  expect(runDeployed(cwd, 'app.js', { NODE_ENV: 'production' })).toEqual(SERVED)
}, 120_000)
