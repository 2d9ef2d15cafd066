import { spawn } from 'node:child_process'
import { cpSync, mkdtempSync, readdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs'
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

test('publint finds nothing', async () => {
  expect(await tool('publint', 'run', tarball, '--strict')).toContain('All good')
}, 120_000)

test('attw finds nothing', async () => {
  expect(await tool('attw', tarball)).toContain('No problems found')
}, 120_000)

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

test("ships the bundled devalue's licence", () => {
  const licence = readFileSync(join(ROOT, 'node_modules/devalue/LICENSE'), 'utf8').trim()
  expect(readFileSync(join(installed, 'dist/THIRD-PARTY-LICENSES.md'), 'utf8')).toContain(licence)
})

const LOADERS = {
  require: "require('console-bridge')",
  import: "await import('console-bridge')",
}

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
    import { consoleBridge as hono } from 'console-bridge/hono'
    import { consoleBridge as koa } from 'console-bridge/koa'
    import { redisStore } from 'console-bridge/redis'
    import { shell } from 'console-bridge/shell'
    import { consoleBridge as vite } from 'console-bridge/vite'
    await Fastify().register(fastify, { level: 'warn' })
    // @ts-expect-error
    await Fastify().register(fastify, { level: 'loud' })
    new Koa().use(koa({ level: 'warn' }))
    new Hono<{ Variables: { user: string } }>().use(hono())
    consoleBridge({ store: redisStore({ url: 'redis://127.0.0.1' }) })
    consoleBridge({ plugins: [chromeLogger(), clockwork(), firePhp(), shell({ context: { a: 1 } })] })
    connect({ url: 'http://localhost:3000' })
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
  writeFileSync(join(cwd, 'app.mjs'), recipe(name, 'js', 'frameworks.md'))
  writeFileSync(join(cwd, 'port.cjs'), ON_FREE_PORT)
  const child = spawn(process.execPath, ['--require', './port.cjs', 'app.mjs'], { cwd, env: USER_ENV })
  onTestFinished(() => child.kill())
  const { batches } = envelopeOf(await request(await watchServer(child).url))
  expect(valuesOf(batches)[0]).toEqual(['cart', { items: 2 }])
  expect(batches[0].entries[0].s).toMatch(/^app\.mjs:/)
})
