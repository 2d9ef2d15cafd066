import { format } from 'node:util'
import vm from 'node:vm'
import { build } from 'esbuild'
import { afterAll, beforeAll, expect, test } from 'vitest'
import * as real from '../middleware/index.js'
import { createFrontEnd } from './support/front-end.js'

let project
beforeAll(async () => {
  project = await createFrontEnd()
})
afterAll(() => project.remove())

const IMPORT = "import * as api from 'console-bridge'; globalThis.api = api"
const REQUIRE = "globalThis.api = require('console-bridge')"

const bundle = (contents, options) =>
  build({ stdin: { contents, resolveDir: project.folder }, bundle: true, write: false, ...options })

/** Runs a bundle where there is nothing of Node's, and returns the package and what it prints. */
async function inPage(options) {
  const printed = []
  const method =
    (_, name) =>
    (...values) =>
      printed.push(`${name}: ${format(...values)}`)
  const page = { console: new Proxy({}, { get: method }) }
  vm.runInNewContext((await bundle(IMPORT, options)).outputFiles[0].text, page)
  return { ...page.api, api: page.api, printed }
}

const membersOf = (logger) => Object.getOwnPropertyNames(Object.getPrototypeOf(logger))

test.each([
  ['a browser bundle', IMPORT, ['browser', 'module'], 'browser.mjs'],
  ['a browser bundle, by require', REQUIRE, ['browser', 'module'], 'browser.mjs'],
  ['an edge runtime', IMPORT, ['workerd', 'worker', 'browser'], 'browser.mjs'],
  ["jest's jsdom", REQUIRE, ['browser'], 'index.cjs'],
  ['node --conditions=browser', IMPORT, ['node', 'browser'], 'index.mjs'],
  ['a server bundle', IMPORT, ['node', 'module'], 'index.mjs'],
  ['a server bundle, by require', REQUIRE, ['node', 'module'], 'index.cjs'],
  ['a runtime that names no condition', IMPORT, [], 'index.mjs'],
])('the conditions of %s select its entry', async (_, code, conditions, file) => {
  project.write({ 'dist/index.cjs': '' }, `${project.folder}/node_modules/console-bridge`)
  const loaded = []
  const setup = (plugin) =>
    plugin.onLoad({ filter: /./ }, ({ path }) => loaded.push(path) && { contents: '' })
  await bundle(code, { platform: 'neutral', conditions, plugins: [{ name: 'loaded', setup }] })
  expect(loaded.map((path) => path.split(/[\\/]/).at(-1))).toEqual([file])
})

test("it has the server's exports, and every logger has the server's members", async () => {
  const { api, consoleLog } = await inPage()
  expect(Object.keys(api).sort()).toEqual(Object.keys(real).sort())
  expect(membersOf(real.consoleLog)).toContain('timeEnd')
  for (const logger of [consoleLog, consoleLog.tag('db'), consoleLog.for({}).at('a.js', 1)]) {
    expect(membersOf(real.consoleLog).filter((name) => typeof logger[name] !== 'function')).toEqual([])
  }
})

test("in development, it prints on the page's console", async () => {
  const { consoleLog, printed } = await inPage()
  const { warn } = consoleLog.tag('a').tag('100%d')
  consoleLog('cart', 2)
  warn('slow: %d ms', 120)
  warn(7)
  consoleLog.tag('db').count('rows')
  expect(printed).toEqual(['log: cart 2', 'warn: [100%d] slow: 120 ms', 'warn: [100%d] 7', 'count: rows'])
})

test.each([
  ['a production build', { define: { 'process.env.NODE_ENV': '"production"' } }],
  ['a build of no known mode', { platform: 'neutral', conditions: ['browser'], format: 'iife' }],
])('in %s it is silent, and a span still runs', async (_, options) => {
  const { consoleLog, printed } = await inPage(options)
  for (const logger of [consoleLog, consoleLog.tag('db')]) {
    logger('cart')
    for (const name of membersOf(real.consoleLog)) logger[name]('cart', () => {})
    expect(logger.span('sum', () => 3)).toBe(3)
  }
  expect(printed).toEqual([])
})

test('the other exports do nothing', async () => {
  const { consoleBridge, logStream, printed } = await inPage()
  const bridge = consoleBridge()
  bridge({}, {}, () => printed.push('next'))
  bridge.close()
  logStream().write('{"msg":"cart"}\n')
  expect(printed).toEqual(['next'])
})
