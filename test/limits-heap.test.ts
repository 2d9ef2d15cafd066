import { execFile } from 'node:child_process'
import { fileURLToPath } from 'node:url'
import { promisify } from 'node:util'
import { buildSync } from 'esbuild'
import { expect, test } from 'vitest'

const [{ text: library }] = buildSync({
  entryPoints: [fileURLToPath(new URL('../src/index.ts', import.meta.url))],
  bundle: true,
  platform: 'node',
  format: 'iife',
  globalName: 'library',
  define: { 'import.meta.url': '"file:///library.js"' },
  write: false,
}).outputFiles

/** Makes one request that logs a million times, claims it by a poll, and prints the last entry. */
const program = (call) => `${library}
const { consoleBridge, consoleLog } = library
const bridge = consoleBridge({ enabled: true, terminal: 'never', limits: { backlogBytes: Infinity } })
const text = '.'.repeat(99_000)
const rows = Array.from({ length: 1000 }, (_, id) => ({ id }))
const server = require('node:http').createServer((req, res) => bridge(req, res, () => {
  for (let n = 0; n < 1e6; n++) ${call}
  res.end()
})).listen(0, '127.0.0.1', async () => {
  const url = 'http://127.0.0.1:' + server.address().port
  const { headers } = await fetch(url, { headers: { 'user-agent': 'Mozilla/5.0' } })
  const { ids } = JSON.parse(Buffer.from(/cb\\.([\\w-]+)/.exec(headers.get('server-timing'))[1], 'base64url'))
  const body = JSON.stringify([{ type: 'claim', ids: [[ids[0][0], 0]] }])
  const answer = await (await fetch(url + '/__console/poll?tab=tab-12345', { method: 'POST', body })).json()
  const entries = answer.flatMap((message) => message.batch?.entries ?? [])
  process.stdout.write(JSON.stringify([entries.length - 1, entries.at(-1).v[0]]), () => process.exit())
})`

test.each([
  ['numbers', 'consoleLog(n)', 'entries'],
  ['files', "consoleLog.at('file-' + n + '.js')(n)", 'entries'],
  ['counters', "consoleLog.count('label ' + n)", 'entries'],
  ['long strings', 'consoleLog(text)', 'requestBytes'],
  ['tables', 'consoleLog(rows)', 'requestBytes'],
])('a million %s in one request are cut under a 256 MB heap', async (_name, call, limit) => {
  const env = { ...process.env, NODE_ENV: 'development', CONSOLE_BRIDGE: '' }
  const run = promisify(execFile)(process.execPath, ['--max-old-space-size=256', '-'], {
    env,
    timeout: 25_000,
  })
  run.child.stdin.end(program(call))
  const [kept, marker] = JSON.parse((await run).stdout)
  expect(marker).toBe(`[${1e6 - kept} more entries; raise limits.${limit}]`)
})
