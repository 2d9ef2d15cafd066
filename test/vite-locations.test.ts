// The plugin gives calls their location as a module loads. The stack is what that is held against.
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { parseAst } from 'vite'
import { afterAll, beforeAll, describe, expect, test } from 'vitest'
import { placeCalls } from '../middleware/frameworks/vite/locations/place-calls.js'
import { installScenario, SCENARIOS } from '../scripts/scenarios.mjs'
import { run } from './support/checkout.js'
import { createFrontEnd, dependency } from './support/front-end.js'

const IMPORT = "import { consoleLog } from 'console-bridge'\n"

/** Each line that logs has a mark: `placed` for a call that must get its location, else `left`. */
const CALLS = `import { consoleLog, consoleLog as say, consoleLog as hidden } from 'console-bridge'
import * as all from 'console-bridge'
import { early } from './circle.js'
export const db = consoleLog.tag('db')
const deeper = db.tag('deeper'), fixed = consoleLog.at('elsewhere.js', 7)
let changing = consoleLog
export function fromCircle() { consoleLog('placed circle') }
consoleLog('placed top')
export async function play() {
  early()
  const text = 'é 😀 consoleLog(1)'; consoleLog('placed', text); say.warn('placed again')
  say('placed alias')
  db('placed const'); deeper.error('placed const member')
  consoleLog.tag('a').tag('b')('placed chain')
  consoleLog
    .tag(String(say('placed in a chain')))
    .info(
      'placed lines')
  consoleLog.count('placed count'); consoleLog.assert(false, 'placed assert')
  await consoleLog.span('placed span', async () => consoleLog('placed in a span'))
  consoleLog(new Error('placed error, whose own column must not move'))
  { const hidden = (text) => consoleLog('placed', text); hidden('by a shadow') }
  fixed('left at'); consoleLog.at('other.js', 3).warn('left at chain')
  all.consoleLog('left namespace'); changing('left let')
  consoleLog['warn']('left computed'); consoleLog.warn?.('left optional')
  consoleLog.warn.call(null, 'left call')
  consoleLog.query('select left')
}
`
const FILES = {
  'calls.js': CALLS,
  'calls.ts': CALLS.replace('let changing', 'interface Gone {\n  a: 1\n}\nlet changing: any').replaceAll(
    '\n',
    '\r\n',
  ),
  'circle.js': "import { fromCircle } from './calls.js'\nexport const early = () => fromCircle()\n",
}

const SERVER = `
  import { readFileSync, writeFileSync } from 'node:fs'
  import { Server } from 'node:http'
  import { consoleBridge } from 'console-bridge/vite'
  const [, , url, file, mode] = process.argv
  const entries = []
  const keep = ({ site, tag }, text) => entries.push({ site, tag, text: text.replace(/[\\d.]+ ms/, '') })
  const logger = { debug: keep, info: keep, warn: keep, error: keep }
  const vite = await (await import(url)).createServer({
    appType: 'custom',
    logLevel: 'silent',
    // Beside a plugin of Vitest's, every call is left to the stack.
    plugins: [consoleBridge({ logger }), mode === 'stack' && { name: 'vitest:mocks' }],
    server: { middlewareMode: true, ws: false, hmr: { server: new Server() }, watch: null },
  })
  const play = async () => (await vite.ssrLoadModule('/' + file)).play()
  await play()
  const { code } = await vite.environments.ssr.transformRequest('/' + file)
  const before = entries.splice(0)
  writeFileSync(file, '\\n\\n' + readFileSync(file, 'utf8').replace('  say(', '     say('))
  vite.environments.ssr.moduleGraph.invalidateAll()
  // Vite 6 keeps no module that is asked for in the millisecond of its invalidation, and a circle would run it twice.
  for (const then = Date.now(); Date.now() === then; );
  await play()
  process.stdout.write(JSON.stringify({ code, before, after: entries }), () => process.exit())`

const oldVite = (name) =>
  pathToFileURL(join(SCENARIOS, 'old-vite/node_modules', name, 'dist/node/index.js')).href
const VITES = { '6.0': oldVite('vite6'), 7: oldVite('vite7'), 8: JSON.parse(dependency('vite')) }

let project
beforeAll(async () => {
  await installScenario('old-vite')
  project = await createFrontEnd()
}, 600_000)
afterAll(() => project.remove())

describe.each(Object.keys(VITES))('under Vite %s', (version) => {
  test.each(['calls.js', 'calls.ts'])(
    '%s logs what it would by the stack, after an edit too',
    async (file) => {
      const [placed, byStack] = await Promise.all(
        ['placed', 'stack'].map(async (mode) => {
          const root = project.write({ ...FILES, 'server.js': SERVER })
          const output = await run(root, process.execPath, 'server.js', VITES[version], file, mode)
          return JSON.parse(output.replaceAll(root, ''))
        }),
      )
      expect(byStack.code).not.toContain('__consoleLogAt')
      expect(placed.code.match(/function __consoleLogAt/g)).toHaveLength(CALLS.match(/'placed/g).length)
      expect(placed.before).toEqual(byStack.before)
      expect(placed.after).toEqual(byStack.after)
      const aliasIn = (entries) => entries.find(({ text }) => text.includes('placed alias')).site
      const line = FILES[file].split('\n').findIndex((text) => text.includes('placed alias')) + 1
      expect(aliasIn(placed.before)).toMatch(`${file}:${line}:`)
      expect(aliasIn(placed.after)).toMatch(`${file}:${line + 2}:`)
    },
    120_000,
  )
})

const place = (code) => placeCalls(code, '/shop/cart.js', parseAst(code))

test.each([
  ['a parameter', 'function f({ a: [consoleLog] }) { consoleLog(1) }'],
  ['a caught value', 'try {} catch (consoleLog) { consoleLog(1) }'],
  ['a hoisted variable', 'function f() { consoleLog(1); { var consoleLog } }'],
  ["a function's own name", '(function consoleLog() { consoleLog(1) })'],
  ["a loop's variable", 'for (const consoleLog of []) consoleLog(1)'],
  ['a replaced member', 'consoleLog.warn = () => {}; consoleLog.warn(1)'],
  ['a name of ours', 'const __consoleLogAt0 = 1; consoleLog(1)'],
  [
    'what is no call',
    "new consoleLog(1); consoleLog`1`; 'consoleLog(1)'; a.consoleLog(1); f(consoleLog.warn)",
  ],
  ['a member that finds its own site', 'consoleLog.query("a"); consoleLog.where(f); consoleLog.trace()'],
])('a module with %s is left as it is', (_, code) => {
  expect(place(IMPORT + code)).toBeUndefined()
})

test("another package's consoleLog is left as it is", () => {
  expect(place(`${IMPORT}consoleLog(1)`).code).toContain('consoleLog.at("/shop/cart.js", 2, 1)')
  expect(place(`${IMPORT.replace('console-bridge', './log.js')}consoleLog(1)`)).toBeUndefined()
})
