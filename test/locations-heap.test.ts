import { expect, test } from 'vitest'
import { entriesIn, node, projectWith } from './support/toolchain.js'

const MB = 1024 * 1024
const SERVE = `const { consoleLog } = require('console-bridge'); require('host').serve(() => {`
/** Maps line 1 to line 42 of the source. The rest is the segments of a minified line. */
const mapOf = (megabytes, source = 'app.ts') =>
  `{"version":3,"sources":["${source}"],"names":[],"mappings":"AAyCA;AAAA${',CAAC'.repeat((megabytes * MB) / 5)}"}`
const inline = (map) => `data:application/json;base64,${Buffer.from(map).toString('base64')}`
const appWith = (url) => `${SERVE} consoleLog(1) })\n//# sourceMappingURL=${url}`

async function run(files, heap, ...flags) {
  const { stdout, stderr } = await node(
    projectWith(files),
    `--max-old-space-size=${heap}`,
    ...flags,
    'app.js',
  )
  return { entries: entriesIn(stdout), stderr }
}

test.each([
  ['in a file', () => ({ 'app.js': appWith('app.js.map'), 'app.js.map': mapOf(30) }), []],
  [
    'that Node has loaded',
    () => ({ 'app.js': appWith('app.js.map'), 'app.js.map': mapOf(30) }),
    ['--enable-source-maps'],
  ],
  ['inline', () => ({ 'app.js': appWith(inline(mapOf(30))) }), []],
])('a 30 MB map %s gives the right line under a 192 MB heap', async (_, files, flags) => {
  const { entries } = await run(files(), 192, ...flags)
  expect(entries[0].s).toBe('app.ts:42:1')
})

test('a map of more than a quarter of the heap gives the generated line and a notice', async () => {
  const { entries, stderr } = await run({ 'app.js': appWith('app.js.map'), 'app.js.map': mapOf(17) }, 64)
  expect(entries[0].s).toMatch(/^app\.js:1:/)
  expect(stderr).toContain('the source map of app.js is too large to read (the limit is 16 MB')
})

test('many medium maps fit a small heap', async () => {
  const files = {
    'app.js': `${SERVE} for (let n = 0; n < 40; n++) require('./' + n)(consoleLog) })`,
    'all.map': mapOf(2),
  }
  for (let n = 0; n < 40; n++)
    files[`${n}.js`] = 'module.exports = (log) => log(1)\n//# sourceMappingURL=all.map'
  const { entries } = await run(files, 48)
  expect(entries.map((entry) => entry.s)).toEqual(Array(40).fill('app.ts:42:1'))
})

test('excerpts of many large sources fit a small heap', async () => {
  const files = {
    'app.js': `${SERVE} for (let n = 0; n < 60; n++) consoleLog(Object.assign(new Error('x'), {
      stack: 'Error: x\\n    at ' + __dirname + '/' + n + '.ts:1:1' })) })`,
  }
  for (let n = 0; n < 60; n++)
    files[`${n}.ts`] = `const first = '日本語, and some more'\n${'ab\n'.repeat(150_000)}`
  const { entries } = await run(files, 32)
  expect(entries.filter((entry) => entry.e.code.includes('> 1 | const first'))).toHaveLength(60)
})

test('a map that Node has loaded is left alone once the build is removed', async () => {
  const app = appWith('app.js.map').replace(
    'consoleLog(1)',
    "require('fs').rmSync(__filename); consoleLog(1)",
  )
  const { entries } = await run({ 'app.js': app, 'app.js.map': mapOf(10) }, 64, '--enable-source-maps')
  // With room to ask the inspector, the entry has no line. Without, it has the generated one.
  expect(entries.map((entry) => entry.s?.replace(/:\d+$/, '') ?? 'app.js:1')).toEqual(['app.js:1'])
})
