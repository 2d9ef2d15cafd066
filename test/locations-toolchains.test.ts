// Runs real toolchains in child processes. The type-stripping cases are defined only on a Node that
// strips types by default (22.18 and later), so of CI's two versions they run on 24.
import { readFileSync, rmSync, writeFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { buildSync } from 'esbuild'
import { describe, expect, test } from 'vitest'
import { decodeValues } from '../protocol/values.js'
import { entriesIn, node, projectWith } from './support/toolchain.js'

const { resolve } = createRequire(import.meta.url)
const TSX = ['--import', pathToFileURL(resolve('tsx')).href]

const IMPORTS = `import { consoleLog } from 'console-bridge'\nimport { serve } from 'host'`
const REQUIRES = `const { consoleLog } = require('console-bridge')\nconst { serve } = require('host')`
// Compilers drop these lines, so that a position that was not mapped is a wrong one.
const TYPES = 'interface Cart {\n  total: number\n}'

const app = (imports, types = '\n\n') => `${imports}
${types}
function fail() {
  return new Error('declined')
}
serve(() => {
  consoleLog('entry')
  consoleLog(fail())
  const read = fail()
  consoleLog(read, String(read.stack).length)
  consoleLog.where(fail)
  consoleLog.trace()
})
`
const ESM = app(IMPORTS)
const CJS = app(REQUIRES)
const TS = app(IMPORTS, TYPES)

const tsc =
  (...flags) =>
  (root) =>
    node(
      root,
      resolve('typescript/lib/tsc.js'),
      'src/app.ts',
      '--noCheck',
      '--noResolve',
      '--lib',
      'es5',
      '--outDir',
      'out',
      '--target',
      'es2022',
      '--module',
      'commonjs',
      ...flags,
    )

const bundle =
  (options = {}) =>
  (root) =>
    buildSync({
      absWorkingDir: root,
      entryPoints: ['src/app.ts'],
      outfile: 'out/app.js',
      bundle: true,
      minify: true,
      platform: 'node',
      packages: 'external',
      sourcemap: true,
      ...options,
    })

const ODD = 'my app (copy)/café 日本 #1 100%'
const TOOLCHAINS = {
  ESM: { file: 'app.mjs', text: ESM },
  CJS: { file: 'app.cjs', text: CJS },
  'ESM at an odd path': { file: `${ODD}.mjs`, text: ESM },
  'CJS at an odd path': { file: `${ODD}.cjs`, text: CJS },
  'tsx as ESM': { file: 'app.mts', flags: TSX },
  'tsx as CJS': { file: 'app.cts', flags: TSX },
  'tsx at an odd path': { file: 'my app (copy)/café.ts', flags: TSX },
  tsc: { build: tsc('--sourceMap') },
  'tsc with an inline map': { build: tsc('--inlineSourceMap') },
  'a minified bundle': { build: bundle() },
  'a minified ESM bundle': { build: bundle({ format: 'esm', outfile: 'out/app.mjs' }), main: 'out/app.mjs' },
  'a minified bundle at an odd path': {
    file: 'my app (copy)/café.ts',
    build: bundle({ entryPoints: ['my app (copy)/café.ts'], outfile: 'out (é)/a b.js' }),
    main: 'out (é)/a b.js',
  },
  ...(process.features.typescript && {
    'type stripping': { file: 'app.mts' },
    'type stripping as CJS': { file: 'app.cts', text: app(REQUIRES, TYPES) },
  }),
}

const lineOf = (site) => site.replace(/:\d+$/, '')
/** Each frame's file and line. */
const placesIn = (stack) =>
  stack.split('\n').flatMap((line) => /^ {4}at (?:.*? \((?=.*\)$))?(.+:\d+):\d+\)?$/.exec(line)?.[1] ?? [])
const errorIn = (entry) => decodeValues(entry.v)[0] as Error
const run = async (root, ...args) => entriesIn((await node(root, ...args)).stdout)

describe.each([[[]], [['--enable-source-maps']]])('node %j', (nodeFlags) => {
  test.each(Object.entries(TOOLCHAINS))('%s gives the original file and line', async (_, toolchain) => {
    const {
      file = 'src/app.ts',
      text = TS,
      flags = [],
      build,
      main = build ? 'out/app.js' : file,
    } = toolchain
    const root = projectWith({ [file]: text })
    await build?.(root)
    const [entry, fresh, read, where, trace] = await run(root, ...nodeFlags, ...flags, main)
    const at = (...lines) => lines.map((line) => `${file}:${line}`)

    expect([entry.s, fresh.e.site, read.e.site, where.s].map(lineOf)).toEqual(at(10, 7, 7, 6))
    expect(placesIn(errorIn(fresh).stack).slice(0, 2)).toEqual(at(7, 11))
    expect(placesIn(errorIn(read).stack).slice(0, 2)).toEqual(at(7, 12))
    expect(placesIn(trace.k).slice(0, 1)).toEqual(at(15))
    expect(fresh.e.code).toContain(">  7 |   return new Error('declined')")
  })

  const write = (text) => (map) => writeFileSync(map, text)
  test.each(
    Object.entries({
      missing: rmSync,
      'not JSON': write('{"version":3,'),
      'JSON of another shape': write('{"version":3,"sources":7,"mappings":[[null]]}'),
      'without mappings': write('{"version":3,"sources":["a.ts"],"names":[],"mappings":""}'),
    }),
  )('a map that is %s gives the generated location', async (_, spoil) => {
    const root = projectWith({ 'src/app.ts': TS })
    bundle({ minify: false })(root)
    spoil(join(root, 'out/app.js.map'))
    const lines = readFileSync(join(root, 'out/app.js'), 'utf8').split('\n')
    const at = (text) => `out/app.js:${lines.findIndex((line) => line.includes(text)) + 1}`
    const [entry, fresh, read] = await run(root, ...nodeFlags, 'out/app.js')
    expect([entry.s, fresh.e.site, read.e.site].map(lineOf)).toEqual([
      at('"entry"'),
      at('declined'),
      at('declined'),
    ])
  })
})

test('a source that was not deployed is taken from the map', async () => {
  const root = projectWith({ 'src/app.ts': TS })
  bundle()(root)
  rmSync(join(root, 'src'), { recursive: true })
  const [, fresh] = await run(root, 'out/app.js')
  expect(fresh.e.code).toContain(">  7 |   return new Error('declined')")
})

const script = (body) => run(projectWith({ 'app.cjs': `${REQUIRES}\nserve(() => {\n${body}\n})` }), 'app.cjs')

test("the app's own formatter is not run or replaced, and still writes the stack of a logged error", async () => {
  const [first, second, after] = await script(`const error = new Error('twice')
    let calls = 0
    const format = (Error.prepareStackTrace = () => 'mine ' + ++calls)
    consoleLog(error)
    consoleLog(error)
    consoleLog(calls, Error.prepareStackTrace === format, error.stack, Object.keys(error))`)
  expect([first.s, second.s].map(lineOf)).toEqual(['app.cjs:7', 'app.cjs:8'])
  expect(placesIn(errorIn(first).stack)[0]).toBe('app.cjs:4')
  expect(errorIn(second).stack).toBe(errorIn(first).stack)
  expect(decodeValues(after.v)).toEqual([0, true, 'mine 1', []])
})

test('a stackTraceLimit of 0 is kept, and entries still have their line', async () => {
  const [entry, after] = await script(`Error.stackTraceLimit = 0
    consoleLog(new Error('bare'))
    consoleLog(Error.stackTraceLimit, new Error('bare').stack)`)
  expect(lineOf(entry.s)).toBe('app.cjs:5')
  expect(errorIn(entry).stack).toBe('Error: bare')
  expect(after.v).toEqual([0, 'Error: bare'])
})

test('a logged error has the stack of one that was not logged', async () => {
  const [, after] = await script(`const [logged, other] = [1, 2].map(() => new Error('same'))
    const before = Error.prepareStackTrace
    consoleLog(logged)
    consoleLog(logged.stack === other.stack, Error.prepareStackTrace === before)`)
  expect(after.v).toEqual([true, true])
})

test('an error from another realm keeps its stack', async () => {
  const [entry] = await script(
    `consoleLog(require('node:vm').runInNewContext('\\nnew Error("far")', {}, __dirname + '/plugin.js'))`,
  )
  expect(placesIn(errorIn(entry).stack)[0]).toBe('plugin.js:2')
})

test("the app's getter for a stack is run no more than console.log runs it", async () => {
  const [, after] = await script(`let calls = 0
    consoleLog(Object.defineProperty(new Error('x'), 'stack', { get: () => ++calls }))
    consoleLog(calls)`)
  // From Node 22, V8's own record of the stack outlasts the getter, which is then not needed.
  expect(after.v).toEqual([process.versions.node.startsWith('20.') ? 1 : 0])
})
