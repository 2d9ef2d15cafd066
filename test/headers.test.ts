import cors from 'cors'
import express from 'express'
import { expect, test } from 'vitest'
import { consoleLog } from '../middleware/index.js'
import { bridge, envelopeOf, FETCH, listen, request, valuesOf } from './support/http.js'
import { openTab } from './support/socket.js'

const blockSize = ({ rawHeaders }) => 'HTTP/1.1 200 OK\r\n\r\n'.length + rawHeaders.join('..').length + 2

async function serve(handler, options) {
  return (await listen(express().use(bridge(options), handler))).url
}

function sized({ query }, res) {
  consoleLog('x'.repeat(query.logs))
  res.set('Set-Cookie', `a=${'b'.repeat(query.cookies ?? 0)}`).send('ok')
}

test('entries ride in the header up to the budget, and never past it', async () => {
  const url = await serve(sized)
  const carried = []
  for (let logs = 2000; logs < 2400; logs += 5) {
    const response = await request(`${url}/?logs=${logs}`)
    if (envelopeOf(response).batches) carried.push(blockSize(response))
  }
  expect(Math.max(...carried)).toBeLessThanOrEqual(3584)
  expect(Math.max(...carried)).toBeGreaterThan(3570)
})

test("not even an id pushes the app's headers past 4 KB, and the entries still arrive", async () => {
  const url = await serve(sized)
  await request(url)
  const tab = await openTab(url)
  const response = await request(`${url}/?logs=1&cookies=3800`, { headers: { ...FETCH, referer: `${url}/` } })
  expect(blockSize(response)).toBeLessThanOrEqual(4096)
  expect(envelopeOf(response)).toBeUndefined()
  expect(await tab.values(1)).toEqual([['x']])
})

test('odd text makes an exact round trip', async () => {
  const text = '漢字 😀 \r\nX-Added: a \0 \ud800'
  const url = await serve((_req, res) => {
    consoleLog.tag(text).at(text, 2)(text)
    res.end()
  })
  const response = await request(url)
  expect(envelopeOf(response).batches[0].entries).toEqual([{ v: [text], t: text, s: `${text}:2:1` }])
  expect(response.headers['x-added']).toBeUndefined()
})

test.each(['before', 'after'])(
  "the app's timing and CORS headers survive, with cors() %s us",
  async (order) => {
    const chain = [cors({ exposedHeaders: ['X-Total'] }), bridge()]
    const app = express().use(order === 'before' ? chain : chain.reverse(), (_req, res) => {
      consoleLog('hello')
      res.writeHead(200, { 'Server-Timing': 'db;dur=3' }).end()
    })
    const origin = 'http://localhost:5173'
    const response = await request((await listen(app)).url, {
      headers: { ...FETCH, origin, 'sec-fetch-site': 'cross-site' },
    })
    expect(response.headers).toMatchObject({
      'server-timing': expect.stringMatching(/^db;dur=3, cb\./),
      'access-control-allow-origin': '*',
      'access-control-expose-headers': 'X-Total',
      'timing-allow-origin': origin,
    })
  },
)

test.each([
  [undefined, 'private'],
  ['public, max-age=60, s-maxage=600', 'private, max-age=60'],
  ['private="a, b", no-cache', 'private, no-cache'],
  ['no-store', 'no-store'],
])('with entries, Cache-Control %s becomes %s', async (given, expected) => {
  const url = await serve((req, res) => {
    if (req.query.log) consoleLog('hello')
    if (given) res.set('Cache-Control', given)
    res.set({ 'CDN-Cache-Control': 'max-age=60', 'X-Accel-Expires': '60' }).send('ok')
  })
  const caching = ({ headers }) => [
    headers['cache-control'],
    headers['cdn-cache-control'],
    headers['x-accel-expires'],
  ]
  expect(caching(await request(`${url}/?log=1`))).toEqual([expected, undefined, undefined])
  expect(caching(await request(url))).toEqual([given, 'max-age=60', '60'])
})

test('the app never sees our header, so a response cache cannot keep it', async () => {
  let names
  const url = await serve((_req, res) => {
    consoleLog('hello')
    names = res.end().getHeaderNames()
  })
  expect(valuesOf(envelopeOf(await request(url)).batches)).toEqual([['hello']])
  expect(names).toEqual(['x-powered-by'])
})

test('a proxy that strips a prefix can name it', async () => {
  const url = await serve((_req, res) => res.end())
  const baseWith = async (prefix) =>
    envelopeOf(await request(url, { headers: { ...FETCH, 'x-forwarded-prefix': prefix } })).base
  expect([await baseWith('/shop/'), await baseWith('//elsewhere')]).toEqual(['/shop/__console', undefined])
})

test.each([
  ['a program that is no browser', {}, { 'user-agent': 'curl/8' }],
  ['a bridge that is off', { enabled: false }, FETCH],
  ['a foreign host', {}, { ...FETCH, host: 'shop.example' }],
  ["another site's script", {}, { ...FETCH, 'sec-fetch-site': 'cross-site', origin: 'https://shop.example' }],
])("%s gets the app's own response", async (_name, options, headers) => {
  const handler = (_req, res) => {
    consoleLog('hello')
    res.sendDate = false
    res.send('ok')
  }
  const bare = await listen(express().use(handler))
  expect(await request(await serve(handler, options), { headers })).toEqual(
    await request(bare.url, { headers }),
  )
})

test('Firefox on plain HTTP, which cannot read the header, is sent its entries at once', async () => {
  const url = await serve(sized)
  await request(url)
  const headers = { 'user-agent': 'Mozilla/5.0 Gecko/20100101 Firefox/153.0' }
  const tab = await openTab(url, { headers })
  await request(`${url}/?logs=1`, { headers: { ...headers, referer: `${url}/` } })
  await tab.claim()
  expect(valuesOf(tab.batches())).toEqual([['x']])
})
