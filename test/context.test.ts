import { AsyncResource } from 'node:async_hooks'
import { EventEmitter, once } from 'node:events'
import http from 'node:http'
import express from 'express'
import { expect, onTestFinished, test } from 'vitest'
import { consoleLog } from '../middleware/index.js'
import { bridge, envelopeOf, FETCH, listen, NAVIGATE, request, valuesOf } from './support/http.js'
import { openTab } from './support/socket.js'

const logged = (response) => valuesOf(envelopeOf(response).batches).flat()

/** A `logger` whose entries can be awaited. Notices have no fields. */
function terminal() {
  const lines = new EventEmitter()
  const write = (fields, message) => 'request' in fields && lines.emit('line', message, fields.request)
  return { logger: { debug: write, info: write, warn: write, error: write }, next: () => once(lines, 'line') }
}

test("a slow upload's events belong to its request", async () => {
  const app = express().use(bridge(), (req, res) => {
    req.on('data', (chunk) => {
      consoleLog(String(chunk))
      res.write('.')
    })
    req.on('end', () => res.end() && consoleLog('end'))
    res.on('finish', () => consoleLog('finish'))
  })
  const { url } = await listen(app)
  const upload = http.request(url, { method: 'POST', headers: FETCH, agent: false })
  upload.write('one')
  const [response] = await once(upload, 'response')
  upload.end('two')
  await response.toArray()
  const tab = await openTab(url)
  await tab.claim([envelopeOf(response).ids[0][0], 0])
  expect((await tab.values(4)).flat()).toEqual(['one', 'two', 'end', 'finish'])
})

test('two requests on one keep-alive connection do not mix', async () => {
  const agent = new http.Agent({ keepAlive: true, maxSockets: 1 })
  onTestFinished(() => agent.destroy())
  const app = express().use(bridge(), express.text(), (req, res) => {
    consoleLog(req.body)
    res.send(String(req.socket.remotePort))
  })
  const { url } = await listen(app)
  const post = (body) =>
    request(url, { agent, method: 'POST', body, headers: { ...FETCH, 'content-type': 'text/plain' } })
  const [first, second] = await Promise.all([post('first'), post('second')])
  expect([logged(first), logged(second), second.text]).toEqual([['first'], ['second'], first.text])
})

test("for(req) is exact in a pooled callback that runs in an earlier request's context", async () => {
  let pool
  const app = express().use(bridge(), (req, res) => {
    pool ??= new AsyncResource('pool')
    pool.runInAsyncScope(() => consoleLog.for(req)(req.path))
    res.end()
  })
  const { url } = await listen(app)
  expect([logged(await request(`${url}/a`)), logged(await request(`${url}/b`))]).toEqual([['/a'], ['/b']])
})

test('an interval that outlives its request ends up in the terminal', async () => {
  const { logger, next } = terminal()
  let interval
  onTestFinished(() => clearInterval(interval))
  const app = express().use(bridge({ terminal: 'auto', logger, limits: { keptMs: 50 } }), (_req, res) => {
    interval = setInterval(() => consoleLog('tick'), 5)
    res.end()
  })
  const line = next()
  await request((await listen(app)).url)
  expect(await line).toEqual(['tick', undefined])
})

test.each([
  ['curl', { 'user-agent': 'curl/8' }],
  ['JSON opened in the address bar', NAVIGATE],
])('what no browser will show goes to the terminal: %s', async (_name, headers) => {
  const { logger, next } = terminal()
  const app = express().use(bridge({ terminal: 'auto', logger }), (_req, res) => {
    consoleLog('hello')
    res.json({})
  })
  const line = next()
  await request(`${(await listen(app)).url}/data`, { headers })
  expect(await line).toEqual(['hello', 'GET /data'])
})

test('of two bridges in one chain, the first has the request', async () => {
  const app = express().use(bridge(), bridge({ path: '/other' }), (_req, res) => {
    consoleLog('once')
    res.end()
  })
  const response = await request((await listen(app)).url)
  expect([logged(response), response.headers['server-timing'].match(/cb\./g).length]).toEqual([['once'], 1])
})
