import { once } from 'node:events'
import http from 'node:http'
import { describe, expect, test } from 'vitest'
import { WebSocketServer, WebSocket as Ws } from 'ws'
import { listen } from '../../support/http.js'
import { record } from '../../support/timeline.js'

async function outcomesOf(call) {
  const { server, url } = await listen((_req, res) => res.end())
  new WebSocketServer({ server, path: '/' })
  server.on('connect', (req, socket) => socket.end(`HTTP/1.1 ${req.headers['x-status'] ?? 200} X\r\n\r\n`))
  const { entries } = await record(() => call(url), { capture: { http: true } })
  return entries.filter(({ d }) => d).map(({ d, m }) => [d.name.replace(url, ''), d.outcome, m])
}

const opens = (WebSocket) => async (url) => {
  const socket = new WebSocket(url.replace('http', 'ws'))
  await once(socket, 'open')
  socket.close()
}
const UPGRADED = [['GET /', 101, undefined]]

test('ws', async () => {
  expect(await outcomesOf(opens(Ws))).toEqual(UPGRADED)
})

test.each([
  [200, undefined],
  [407, 'warn'],
])('a CONNECT of node:http that is answered with %d', async (status, method) => {
  const outcomes = await outcomesOf(async (url) => {
    const options = { method: 'CONNECT', path: 'shop.test:443', headers: { 'x-status': status } }
    const [, socket] = await once(http.request(url, options).end(), 'connect')
    socket.destroy()
  })
  expect(outcomes).toEqual([['CONNECT shop.test:443', status, method]])
})

const UNDICI = {
  // As built into Node 20. Like the one in Node 24, it publishes no answer to an upgrade.
  'undici 6.24': () => import('undici6'),
  'undici 7': () => import('undici'),
  // It needs Node 22.
  ...(!process.versions.node.startsWith('20.') && { 'undici 8': () => import('undici8') }),
}

describe.each(Object.entries(UNDICI))('%s', (_name, load) => {
  test('WebSocket', async () => {
    expect(await outcomesOf(opens((await load()).WebSocket))).toEqual(UPGRADED)
  })

  test('CONNECT', async () => {
    const { connect } = await load()
    const outcomes = await outcomesOf(async (url) => (await connect(url)).socket.destroy())
    expect(outcomes).toEqual([['CONNECT /', 200, undefined]])
  })
})
