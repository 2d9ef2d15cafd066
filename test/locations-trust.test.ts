// Which lines and files are believed, in real processes.
import { readFileSync, utimesSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { buildSync } from 'esbuild'
import { describe, expect, test } from 'vitest'
import { entriesIn, node, projectWith } from './support/toolchain.js'

const app = (body) =>
  `const { consoleLog } = require('console-bridge'); require('host').serve(() => {\n${body}\n})`
const lineOf = (site) => site?.replace(/:\d+$/, '')

async function run(root, main = 'app.js') {
  const { stdout, stderr } = await node(root, main)
  return { entries: entriesIn(stdout), stderr }
}

describe.each([
  ['was never loaded', ''],
  ['is loaded', "require('./other.js')"],
])('a frame in a message, of a file that %s', (_, load) => {
  test.each([
    ['as it is', 'first.stack; consoleLog(first)'],
    ['copied to another error', "consoleLog(Object.assign(new Error('wrapped'), { stack: first.stack }))"],
    ['copied to one with no message', 'consoleLog(Object.assign(new Error(), { stack: first.stack }))'],
    [
      'copied to one with its first line',
      "consoleLog(Object.assign(new Error('bad'), { stack: first.stack }))",
    ],
    ['after the message changed', "first.stack; first.message = 'other'; consoleLog(first)"],
    ['after the message was cut', "first.stack; first.message = 'bad'; consoleLog(first)"],
  ])('names no file %s', async (_, log) => {
    const root = projectWith({
      'other.js': "const hush = 'hush'",
      'app.js': app(
        `const first = new Error('bad\\n    at f (' + __dirname + '/other.js:1:1)')\n${load}\n${log}`,
      ),
    })
    const [entry] = (await run(root)).entries
    expect(lineOf(entry.e.site)).toBe('app.js:2')
  })
})

test('a stack that was read keeps the excerpt of a failed property read', async () => {
  const root = projectWith({
    'cart.js': 'module.exports = (cart) =>\n  cart.total',
    'app.js': app(
      "try { require('./cart')() } catch (e) { e.stack; e.message = 'cart: ' + e.message; consoleLog(e) }",
    ),
  })
  expect(lineOf((await run(root)).entries[0].e.site)).toBe('cart.js:2')
})

test("a wrapper in node_modules links to the app's line", async () => {
  const root = projectWith({
    'node_modules/log/index.js': `const { consoleLog } = require('console-bridge')
      exports.log = (value) => [value].forEach((item) => consoleLog.warn(item))`,
    'app.js': app("require('log').log(1)\nrequire('log').log(2)"),
  })
  expect((await run(root)).entries.map((entry) => lineOf(entry.s))).toEqual(['app.js:2', 'app.js:3'])
})

test.each([
  ['its text', true],
  ['its time', false],
])('a source that was edited after the build, by %s, gives the generated line', async (_, sourcesContent) => {
  const root = projectWith({ 'app.ts': app('consoleLog(1)') })
  buildSync({
    absWorkingDir: root,
    entryPoints: ['app.ts'],
    outfile: 'out.js',
    sourcemap: true,
    sourcesContent,
  })
  writeFileSync(join(root, 'app.ts'), `\n\n${readFileSync(join(root, 'app.ts'))}`)
  if (!sourcesContent) utimesSync(join(root, 'out.js'), 1000, 1000)
  const { entries, stderr } = await run(root, 'out.js')
  expect(lineOf(entries[0].s)).toBe('out.js:3')
  expect(stderr).toContain('out.js or its source has changed')
})

test.each([
  [
    'was edited after it was loaded',
    "const fail = require('./cart'); require('fs').writeFileSync('cart.js', '\\ninnocent()')",
    'has changed',
  ],
  [
    'was compiled in memory with no map',
    "require.extensions['.js'] = (m, f) => m._compile('\\n' + require('fs').readFileSync(f), f); const fail = require('./cart')",
    'was compiled in memory',
  ],
])('a file that %s gives no line and no excerpt', async (_, load, notice) => {
  const root = projectWith({
    'cart.js': "module.exports = (log) => log(new Error('x'))\n// innocent\n",
    'app.js': app(`${load}; fail(consoleLog)`),
  })
  const { entries, stderr } = await run(root)
  expect([entries[0].s, entries[0].e.site].map(lineOf)).toEqual(['app.js:2', 'app.js:2'])
  expect(stderr).toContain(notice)
})

test('a byte order mark and a shebang change no line', async () => {
  const root = projectWith({
    'marked.mjs': '\ufeff\nexport default (log) => log(1)',
    'app.mjs': `#!/usr/bin/env node\nimport b from 'console-bridge'; import h from 'host'; import m from './marked.mjs'
      h.serve(() => { m(b.consoleLog); b.consoleLog('é') })`,
  })
  const { entries } = await run(root, 'app.mjs')
  expect(entries.map((entry) => lineOf(entry.s))).toEqual(['marked.mjs:2', 'app.mjs:3'])
})
