import { expect, test, vi } from 'vitest'
import { underHeap } from './support/small-heap.js'

vi.setConfig({ testTimeout: 120_000 })

/** Makes one request that logs a million times, claims it by a poll, and prints the last entry. */
const program = (call) => `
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
  const [kept, marker] = await underHeap(256, program(call))
  expect(marker).toBe(`[${1e6 - kept} more entries; raise limits.${limit}]`)
})

/** Makes `requests` at once, and runs `work` for each in one turn when all are open. Prints their statuses. */
const crowd = (requests, work, headers = { 'user-agent': 'Mozilla/5.0' }) => `
const bridge = consoleBridge({ terminal: 'never' })
const fresh = (megabytes, n) => Buffer.alloc(megabytes * 2 ** 20, 'text ' + n + ' ').toString()
const open = []
const server = require('node:http').createServer((req, res) => bridge(req, res, () => {
  const answer = require('node:async_hooks').AsyncResource.bind(() => { ${work} })
  if (open.push([answer, res]) < ${requests}) return
  for (const [answer] of open) answer()
  for (const [, res] of open) res.setHeader('content-type', 'text/html').end('<p>')
})).listen(0, '127.0.0.1', async () => {
  const get = () => new Promise((resolve) => require('node:http').get(
    { port: server.address().port, host: '127.0.0.1', headers: ${JSON.stringify(headers)} },
    (res) => res.resume().on('end', () => resolve(res.statusCode))))
  const statuses = new Set(await Promise.all(Array.from({ length: ${requests} }, get)))
  process.stdout.write(JSON.stringify([...statuses]), () => process.exit())
})`

test('strings over the limit are not kept whole', async () => {
  const work = 'for (let n = 0; n < 60; n++) consoleLog(fresh(5, n))'
  expect(await underHeap(128, crowd(1, work))).toEqual([200])
})

test.each([
  'consoleLog(slice, { list: [slice] }, new Map([[slice, new Set([slice])]]), Symbol(slice))',
  'consoleLog({ [slice]: 1 })',
  'consoleLog.error(new Error(slice)); consoleLog.tag(slice).trace(slice); consoleLog.at(slice)(1)',
  'consoleLog.count(slice); consoleLog.time(slice); consoleLog.group(slice)',
  'consoleLog.span(slice, () => {}); consoleLog.span(slice, () => new Promise(() => {}))',
  'consoleLog.query(slice, [slice], 1)',
])('a slice does not keep its string alive in %s', async (calls) => {
  const work = `for (let n = 0; n < 150; n++) { const slice = fresh(1, n).slice(0, 200); ${calls} }`
  expect(await underHeap(96, crowd(1, work))).toEqual([200])
})

test.each([
  ['requests', undefined],
  ['pages', { 'sec-fetch-dest': 'document' }],
])('a crowd of %s that each log their limit does not add up', async (_name, headers) => {
  const work = 'for (let n = 0; n < 40; n++) consoleLog(fresh(0.09375, n))'
  expect(await underHeap(128, crowd(50, work, headers))).toEqual([200])
})
