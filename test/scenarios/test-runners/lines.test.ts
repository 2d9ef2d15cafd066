// jest and Vitest compile a project's files in memory, and jest runs them in a realm of its own.
import { readFileSync, symlinkSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { decodeValues } from '../../../protocol/values.js'
import { launch } from '../../support/command.js'
import { entriesIn, folderWith, installed } from '../../support/toolchain.js'

const MODULES = join(import.meta.dirname, 'node_modules')

/** Each compiler drops or adds lines above the calls, which are on the same lines in both languages. */
function filesIn(language) {
  const isTyped = language === 'ts'
  const use = (names, from) =>
    isTyped ? `import { ${names} } from '${from}'` : `const { ${names} } = require('${from}')`
  const filler = isTyped ? 'interface Item {\n  price: number\n}' : '\n\n'
  return {
    [`cart.${language}`]: `${use('consoleLog', 'console-bridge')}
${filler}

${isTyped ? 'export const add' : 'exports.add'} = () => {
  consoleLog('added', new Map([['tea', { cups: 2 }]]))
  const error = new Error('sold out')
  consoleLog.error(error)
  // The runner maps a stack when it is first read.
  consoleLog.error(Object.assign(error, { isRead: Boolean(error.stack) }))
}`,
    [`cart.test.${language}`]: `${use('consoleBridge, consoleLog', 'console-bridge')}
${use('add', './cart')}
${use('once', 'node:events')}
${use('createReadStream, writeFileSync', 'node:fs')}
${use('createServer, get', 'node:http')}
${filler}

test('outside a request', () => {
  consoleLog('testing')
  add()
})

test('in a request', async () => {
  const bridge = consoleBridge({ terminal: 'never' })
  const [missing] = await once(createReadStream('no-such-file'), 'error')
  const server = createServer((req, res) => bridge(req, res, () => {
    add()
    consoleLog(missing, req.headers, Buffer.from('a'))
    res.setHeader('Content-Type', 'text/html').end('<p>')
  })).listen(0, '127.0.0.1')
  await once(server, 'listening')
  const headers = { 'user-agent': 'Mozilla/5.0', 'sec-fetch-dest': 'document', accept: 'text/html', cookie: 'a=b' }
  const [res] = await once(get({ host: '127.0.0.1', port: server.address().port, headers, agent: false }), 'response')
  writeFileSync('page.html', Buffer.concat(await res.toArray()))
  server.close()
  bridge.close()
}, 60000)`,
  }
}

const JEST = ['jest/bin/jest.js', '--no-watchman', '--cacheDirectory=node_modules/.cache']
const VITEST = ['vitest/vitest.mjs', 'run', '--globals']
const TS_JEST = {
  'package.json': JSON.stringify({ jest: { transform: { '\\.ts$': join(MODULES, 'ts-jest') } } }),
  'tsconfig.json':
    '{ "compilerOptions": { "isolatedModules": true, "target": "es2022", "module": "commonjs" } }',
}

test.for([
  ['jest', JEST, 'js'],
  ['jest with coverage', [...JEST, '--coverage'], 'js'],
  ['ts-jest', JEST, 'ts', TS_JEST],
  ['Vitest', VITEST, 'ts'],
  ['Vitest in vm threads', [...VITEST, '--pool=vmThreads'], 'ts'],
])('under %s, entries have their file, line and values', { timeout: 120_000 }, async (row) => {
  const [, [program, ...args], language, config] = row
  const cwd = folderWith({ 'package.json': '{}', ...installed(), ...filesIn(language), ...config })
  symlinkSync(join(MODULES, 'vitest'), join(cwd, 'node_modules/vitest'), 'junction')
  const runner = launch(process.execPath, [join(MODULES, program), ...args], { cwd, env: { NO_COLOR: '1' } })
  expect(await runner.exited, runner.stdout + runner.stderr).toBe(0)

  const [cart, spec] = [`cart.${language}`, `cart.test.${language}`]
  expect(runner.stderr).toContain(`testing (${spec}:11)\n`)
  expect(runner.stderr).toContain(`added Map(1) { 'tea' => { cups: 2 } } (${cart}:7)\n`)
  expect(runner.stderr).toMatch(new RegExp(`^error Error: sold out\n +at .*${cart}:8:`, 'm'))
  expect(runner.stderr).not.toContain('console-bridge:')

  const entries = entriesIn(readFileSync(join(cwd, 'page.html'), 'utf8'))
  const lineOf = (site) => site.replace(/:\d+$/, '')
  expect(entries.map(({ s }) => lineOf(s))).toEqual([`${cart}:7`, `${cart}:9`, `${cart}:11`, `${spec}:20`])
  expect(entries.slice(1, 3).map(({ e }) => lineOf(e.site))).toEqual([`${cart}:8`, `${cart}:8`])
  // Node made these, outside the runner's realm.
  const [missing, headers, bytes] = decodeValues(entries[3].v)
  expect([missing instanceof Error, missing.code, headers.cookie, [...bytes]]).toEqual([
    true,
    'ENOENT',
    expect.stringContaining('[redacted]'),
    [97],
  ])
})
