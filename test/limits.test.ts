import { once } from 'node:events'
import http from 'node:http'
import net from 'node:net'
import express from 'express'
import { describe, expect, test } from 'vitest'
import { consoleLog } from '../middleware/index.js'
import { bridge, envelopeOf, FETCH, listen, request } from './support/http.js'
import { openTab } from './support/socket.js'

/** `/3/100` logs three entries of 100 characters. */
async function start(limits = {}, more = {}) {
  const notices = []
  const note = (_fields, text) => notices.push(text)
  const logger = { debug: note, info: note, warn: note, error: note }
  const app = express().use(bridge({ limits, logger, ...more }))
  app.get('/:count/:size', (req, res) => {
    for (let n = 0; n < Number(req.params.count); n++) consoleLog(n, '.'.repeat(Number(req.params.size)))
    res.send('ok')
  })
  const { url, server } = await listen(app)
  await request(`${url}/0/0`)
  const log = async (path) => envelopeOf(await request(url + path)).ids[0]
  return { url, server, notices, log }
}

describe('one request', () => {
  test.each([
    ['entries', {}, '/10005/0', 10_000, '[5 more entries; raise limits.entries]'],
    ['entries, raised', { entries: Infinity }, '/10005/0', 10_004, 10_004],
    ['bytes', {}, '/100/99000', 85, '[15 more entries; raise limits.requestBytes]'],
    ['bytes, raised', { requestBytes: 2 ** 24 }, '/100/99000', 99, 99],
  ])('%s', async (_name, limits, path, before, last) => {
    const { url, log } = await start(limits)
    const tab = await openTab(url)
    const [id, count] = await log(path)
    await tab.claim([id, 0])
    expect((await tab.values(count)).map(([first]) => first)).toEqual([...Array(before).keys(), last])
  })
})

describe('kept requests', () => {
  test.each([
    ['by default', {}, 0],
    [
      'past keptBytes',
      { keptBytes: 50_000 },
      '[2 entries were dropped before this tab got them; raise limits.keptBytes]',
    ],
  ])('a claim that comes late, %s', async (_name, limits, first) => {
    const { url, log } = await start(limits)
    const [id] = await log('/2/10000')
    await log('/2/30000')
    const tab = await openTab(url)
    await tab.claim([id, 0])
    expect((await tab.values(1))[0][0]).toBe(first)
    expect(tab.batches()[0]).toMatchObject({ id, method: 'GET', url: '/2/10000', status: 200 })
  })

  test('a tab that reconnects is told of what it was owed and has gone', async () => {
    const { url, log } = await start({ keptBytes: 50_000 })
    const [id] = await log('/3/5000')
    const before = await openTab(url)
    await before.claim([id, 1])
    before.socket.terminate()
    await log('/2/30000')
    const tab = await openTab(url, { id: before.id })
    expect(await tab.values(1)).toEqual([
      ['[2 entries were dropped before this tab got them; raise limits.keptBytes]'],
    ])
  })
})

describe("a client's message", () => {
  const padded = (size) => '[{"type":"claim","ids":[]}]'.padEnd(size)

  describe.each([
    [65_536, {}],
    [200_000, { messageBytes: 200_000 }],
  ])('may have %d bytes', (size, limits) => {
    test('on the socket', async () => {
      const { url, notices } = await start(limits)
      const tab = await openTab(url)
      const before = tab.messages.length
      tab.socket.send(padded(size))
      await tab.until(() => tab.messages.length > before)
      tab.socket.send(padded(size + 1))
      await new Promise((resolve) => tab.socket.on('close', resolve))
      expect(notices).toEqual([expect.stringContaining('raise limits.messageBytes')])
    })

    test.each([{}, { 'transfer-encoding': 'chunked' }])('in a poll with %o', async (framing) => {
      const { url } = await start(limits)
      const poll = (body) =>
        request(`${url}/__console/poll?tab=tab-12345`, {
          method: 'POST',
          body,
          headers: { ...FETCH, ...framing },
        })
      expect((await poll(padded(size))).status).toBe(200)
      expect(await poll(padded(size + 1))).toMatchObject({
        status: 413,
        text: expect.stringContaining('raise limits.messageBytes'),
      })
    })
  })

  /** Sends a request that is never ended, and returns all that comes until the server hangs up. */
  async function post(server, route, rest) {
    const socket = net.connect(server.address().port, '127.0.0.1')
    socket.write(`POST /__console/${route}?tab=tab-12345 HTTP/1.1\r\nHost: localhost\r\n${rest}`)
    return Buffer.concat(await socket.toArray()).toString()
  }

  test.each(['poll', 'login'])('%s refuses a terabyte unread, and hangs up', async (route) => {
    const { server } = await start({}, { password: 'a long test password' })
    const answer = await post(server, route, `Connection: keep-alive\r\nContent-Length: ${2 ** 40}\r\n\r\n`)
    expect(answer).toMatch(/^HTTP\/1.1 413 .*Connection: close/s)
  })

  test('a poll may come one byte at a time', async () => {
    const { server } = await start()
    const chunks = [...padded(65_536)].map((byte) => `1\r\n${byte}\r\n`).join('')
    const head = 'Connection: close\r\nTransfer-Encoding: chunked\r\n\r\n'
    expect(await post(server, 'poll', `${head}${chunks}0\r\n\r\n`)).toContain('{"type":"claimed","ids":[]}')
  })
})

test('an event stream that logs past the limit says so while it is still open', async () => {
  let held
  const app = express().use(bridge({ limits: { entries: 1 } }))
  app.get('/events', (req, res) => {
    held = req
    res.type('text/event-stream').flushHeaders()
  })
  const { url } = await listen(app)
  await request(url)
  const tab = await openTab(url)
  await once(http.get(`${url}/events`, { headers: { ...FETCH, referer: `${url}/` } }), 'response')
  for (let n = 0; n < 5; n++) consoleLog.for(held)(n)
  await tab.values(2)
  for (let n = 0; n < 100; n++) {
    consoleLog.for(held)(n)
    await new Promise(setImmediate)
  }
  const [first, ...markers] = (await tab.values(3)).flat()
  expect([first, markers[0]]).toEqual([0, '[4 more entries; raise limits.entries]'])
  expect(markers[1]).toMatch(/^\[\d+ more entries; raise limits.entries]$/)
})

test('a backlog is sent in full to a tab that reads and never acknowledges', async () => {
  const { url, log } = await start({ backlogBytes: 2000 })
  const [id, count] = await log('/80/70000')
  const tab = await openTab(url)
  await tab.claim([id, 0])
  expect((await tab.values(count)).map(([first]) => first)).toEqual([...Array(80).keys()])
})
