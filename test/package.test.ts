import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { afterAll, beforeAll, expect, test } from 'vitest'
import { createProject, pack, pinned, ROOT, run } from './support/checkout.js'
import { envelopeOf, valuesOf } from './support/http.js'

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
