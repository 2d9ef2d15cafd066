// ts-node needs TypeScript's JavaScript API, so this scenario stays on TypeScript 5.
import { createRequire } from 'node:module'
import { join } from 'node:path'
import { promisify } from 'node:util'
import { expect, test } from 'vitest'
import webpack from 'webpack'
import { decodeValues } from '../../../protocol/values.js'
import { entriesIn, node, projectWith } from '../../support/toolchain.js'

const { resolve } = createRequire(import.meta.url)

const app = (types) => `const { consoleLog } = require('console-bridge')
${types}
function fail() {
  return new Error('declined')
}
require('host').serve(() => {
  consoleLog('entry')
  consoleLog(fail())
  const read = fail()
  consoleLog(read, String(read.stack).length)
  consoleLog.where(fail)
})
`
const lineOf = (site) => site?.replace(/:\d+$/, '')

async function expectOriginalLines(file, running) {
  const [entry, fresh, read, where] = entriesIn((await running).stdout)
  expect([entry.s, fresh.e?.site, read.e?.site, where.s].map(lineOf)).toEqual(
    [9, 6, 6, 5].map((line) => `${file}:${line}`),
  )
  for (const { e } of [fresh, read]) expect(e.code).toContain(">  6 |   return new Error('declined')")
}

test.each([[[]], [['--enable-source-maps']]])('ts-node with %j gives the original line', async (flags) => {
  const root = projectWith({
    'app.ts': app('interface Cart {\n  total: number\n}'),
    'tsconfig.json': '{ "compilerOptions": { "module": "commonjs", "target": "es2022" } }',
  })
  await expectOriginalLines('app.ts', node(root, ...flags, resolve('ts-node/dist/bin.js'), '-T', 'app.ts'))
})

async function packed(devtool, name) {
  const root = projectWith({ 'app.js': app('\n\n'), 'package.json': JSON.stringify({ name }) })
  const stats = await promisify(webpack)({
    context: root,
    entry: './app.js',
    mode: 'development',
    target: 'node',
    devtool,
    externals: { 'console-bridge': 'commonjs console-bridge', host: 'commonjs host' },
    output: { path: join(root, 'dist'), filename: 'app.js' },
  })
  expect(stats.compilation.errors).toEqual([])
  return root
}

test.each([
  ['source-map', undefined, []],
  ['source-map', 'shop', ['--enable-source-maps']],
  ['inline-source-map', '@acme/shop', []],
  ['nosources-source-map', '@acme/shop', ['--enable-source-maps']],
])("webpack's %s in the package %s, with %j, gives the file", async (devtool, name, flags) => {
  await expectOriginalLines('app.js', node(await packed(devtool, name), ...flags, 'dist/app.js'))
})

test("webpack's eval-source-map gives the line", async () => {
  const [entry, fresh] = entriesIn(
    (await node(await packed('eval-source-map', 'shop'), 'dist/app.js')).stdout,
  )
  expect([entry.s, fresh.e.site].map(lineOf)).toEqual(['app.js:9', 'app.js:6'])
})

test("webpack's eval, which has no map, gives no line", async () => {
  const [entry, ...errors] = entriesIn((await node(await packed('eval', 'shop'), 'dist/app.js')).stdout)
  expect(entry.s).toBeUndefined()
  for (const error of errors.slice(0, 2)) {
    expect(error.e).toBeUndefined()
    expect(decodeValues(error.v)[0].stack).toMatch(/at fail \(webpack:\/\/shop\/\.\/app\.js\?\)/)
  }
})
