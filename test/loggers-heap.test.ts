import { expect, test } from 'vitest'
import { underHeap } from './support/small-heap.js'

/** Each of 60 requests handles a string of 2 MB, and leaves a timer that keeps its scope alive. */
const program = (call) => `
const { logStream, recordRequestError } = library
const http = require('node:http')
console.log = console.error = () => {}
const capture = { console: true, http: true }
const bridge = consoleBridge({ enabled: true, terminal: 'never', capture, limits: { string: 100 } })
const streams = []
const server = http.createServer((req, res) => bridge(req, res, async () => {
  const big = Buffer.alloc(2e6, 'some words ').toString('utf8')
  setTimeout(Object, 1e6)
  ${call}
  res.end()
})).listen(0, '127.0.0.1', async () => {
  const options = { host: '127.0.0.1', port: server.address().port, headers: { 'user-agent': 'Mozilla/5.0', connection: 'keep-alive' } }
  let collected = 0
  for (let n = 0; n < 60; n++) {
    const res = await new Promise((resolve) => http.get(options, resolve))
    if (res.resume().headers['server-timing']) collected++
  }
  process.stdout.write(String(collected), () => process.exit())
})`

test.each([
  ['the last line', `console.log('{' + big)`],
  [
    'an unfinished line',
    `streams.push(logStream()); streams.at(-1).write(JSON.stringify({ big }) + '\\nthe start of another line')`,
  ],
  ['a logged stack', 'console.error(new Error(big).stack)'],
  ['a logged error', 'console.error(new Error(big))'],
  ['a thrown error', 'recordRequestError(new Error(big), req)'],
  ['a thrown string', 'recordRequestError(big, req)'],
  [
    'the name of a call',
    `await new Promise((resolve) => http.get({ host: '127.0.0.1', port: server.address().port, path: '/' + 'x'.repeat(2e6) }).on('error', () => {}).on('response', (res) => res.resume()).on('close', resolve))`,
  ],
])('%s keeps no large string alive under a 64 MB heap', async (_name, call) => {
  expect(await underHeap(64, program(call))).toBe(60)
})
