import net from 'node:net'
import express from 'express'
import fc from 'fast-check'
import { expect, test } from 'vitest'
import { consoleLog } from '../middleware/index.js'
import { amendMetaTag } from '../middleware/page/meta-policy.js'
import { amendPolicies, forbidsScripts } from '../middleware/page/policy.js'
import { bridge, envelopeOf, listen, NAVIGATE, request, valuesOf } from './support/http.js'
import { openTab } from './support/socket.js'

const SEED = 4
const check = (property, numRuns, examples = []) => fc.assert(property, { seed: SEED, numRuns, examples })

/** Bytes, as Latin-1 text. */
const bytes = fc.uint8Array({ maxLength: 60 }).map((list) => Buffer.from(list).toString('latin1'))
/** Random bytes alone rarely get past a parser's first check, so they are mixed with its words. */
const mixOf = (words, noise = bytes) =>
  fc
    .array(fc.oneof({ weight: 5, arbitrary: fc.constantFrom(...words) }, noise), { maxLength: 8 })
    .map((parts) => parts.join(''))
const headerBytes = bytes.map((text) => text.replace(/[^\t -~\x80-\xff]/g, ''))
const MARKS = [...'%;,="[]:/.?&# \\', '%00', '%ff', '%E0%A4', '..', '__proto__']

const headersOf = (names, words) =>
  fc.array(fc.tuple(fc.constantFrom(...names), mixOf([...words, ...MARKS], headerBytes)), { maxLength: 3 })
const cookies = headersOf(
  ['Cookie'],
  [
    'console-bridge-auth=',
    'console-bridge-id=',
    `99999999999.${'a'.repeat(43)}`,
    `99999999999.${'é'.repeat(43)}`,
  ],
)
const forwarding = headersOf(
  [
    'Forwarded',
    ...['For', 'Host', 'Proto', 'Prefix'].map((name) => `X-Forwarded-${name}`),
    'X-Real-IP',
    'Origin',
    'Referer',
    'If-None-Match',
  ],
  ['for=', 'host=', '127.0.0.1', '::1', '::ffff:', '%eth0', 'localhost', 'http://', 'https', 'null', '/app'],
)
const policy = (noise) =>
  mixOf(
    [
      'default-src ',
      'script-src ',
      'connect-src ',
      'trusted-types ',
      'sandbox',
      "'none'",
      "'self'",
      '$&',
      '&#x',
      '&amp;',
      ...MARKS,
    ],
    noise,
  )

const count = fc.oneof(fc.nat(3), fc.maxSafeNat(), fc.jsonValue({ maxDepth: 0 }))
const message = fc.oneof(
  fc.record({
    type: fc.constant('state'),
    url: mixOf(['http://localhost', ...MARKS]),
    idle: count,
    leaving: count,
  }),
  fc.record({
    type: fc.constant('claim'),
    ids: fc.array(fc.tuple(fc.constantFrom('request-1', '__proto__', 'x'), count), { maxLength: 2 }),
  }),
)
const body = fc.oneof(
  bytes,
  mixOf(['password=', ...MARKS]),
  fc.json({ maxDepth: 2 }),
  fc.array(message, { maxLength: 3 }).map((list) => JSON.stringify(list)),
)

/** Runs `send` for each generated input, then checks that the server reported no fault and still works. */
async function survives(input, send, { runs = 200, before = [], examples = [] } = {}) {
  const faults = []
  const note = (_fields, text) => text.includes('internal error') && faults.push(text)
  const logger = { debug: note, info: note, warn: note, error: note }
  const app = express().use(...before, bridge({ password: 'a long test password', logger }))
  app.use((req, res) => {
    consoleLog('alive')
    if (req.headers['x-policy']) res.setHeader('Content-Security-Policy', req.headers['x-policy'])
    res.send(`<!doctype html><meta http-equiv="content-security-policy" content="${req.headers['x-meta']}">`)
  })
  app.use((_error, _req, res, _next) => res.sendStatus(400))
  const { url, server } = await listen(app)
  await request(url)

  /** Writes the bytes, ends its side, and returns the answer. */
  const raw = (text) =>
    new Promise((resolve) => {
      let answer = ''
      const socket = net.connect(server.address().port, '127.0.0.1').end(text, 'latin1')
      socket.on('data', (data) => (answer += data.toString('latin1')))
      socket.on('error', () => {}).on('close', () => resolve(answer))
    })
  const statuses = new Set()
  const property = fc.asyncProperty(input, async (value) => {
    statuses.add((await raw(send(value))).slice(9, 12))
    expect(faults).toEqual([])
  })
  await check(
    property,
    runs,
    examples.map((example) => [example]),
  )

  const { ids, batches } = envelopeOf(await request(url))
  expect(valuesOf(batches)).toEqual([['alive']])
  expect(await (await openTab(url)).claim(...ids)).toEqual(ids)
  expect(faults).toEqual([])
  return [...statuses]
}

const head = (line, headers = []) =>
  `${line} HTTP/1.1\r\nHost: localhost\r\n${headers === UPGRADE ? '' : 'Connection: keep-alive\r\n'}${headers.map(([name, value]) => `${name}: ${value}\r\n`).join('')}\r\n`
const UPGRADE = Object.entries({
  Connection: 'Upgrade',
  Upgrade: 'websocket',
  'Sec-WebSocket-Version': 13,
  'Sec-WebSocket-Key': `${'A'.repeat(22)}==`,
})
const SOCKET = 'GET /__console/socket?tab=tab-12345'

test('any request to our routes', async () => {
  const input = fc.tuple(
    fc.constantFrom('GET', 'POST', 'HEAD', 'OPTIONS'),
    fc.constantFrom('client.js', 'poll', 'socket', 'source/', 'source/', 'login', 'logout', 'page.css', ''),
    fc.oneof(fc.constant(''), mixOf(['?tab=', 'tab-12345', ...MARKS.filter((mark) => mark !== ' ')])),
    fc.constantFrom([], [], UPGRADE, [['Transfer-Encoding', 'chunked']], [['Content-Length', 30]]),
    fc.oneof(fc.constant(''), bytes),
  )
  const send = ([method, route, rest, headers, tail]) =>
    head(`${method} /__console/${route}${rest}`, headers) + tail
  expect(await survives(input, send, { runs: 400 })).toEqual(expect.arrayContaining(['200', '404', '405']))
})

test.each([
  ['no parser', []],
  ['a lenient JSON parser', [express.json({ strict: false, type: () => true })]],
  ['a form parser', [express.urlencoded({ extended: true, type: () => true })]],
  ['a raw parser', [express.raw({ type: () => true })]],
])('any body in a poll or a sign-in, behind %s', async (_name, before) => {
  const send = ([route, text]) =>
    head(`POST /__console/${route}?tab=tab-12345`, [['Content-Length', text.length]]) + text
  const examples = [
    ['login', 'null'],
    ['login', '7'],
    ['poll', '['.repeat(30_000) + ']'.repeat(30_000)],
  ]
  const input = fc.tuple(fc.constantFrom('poll', 'login'), body)
  expect(await survives(input, send, { runs: 120, before, examples })).toEqual(
    expect.arrayContaining(['400', '403']),
  )
})

test('any bytes and messages on the socket', async () => {
  // With a mask of zeros, the payload goes as it is.
  const frame = fc
    .tuple(fc.constantFrom(0x81, 0x81, 0x81, 0x82, 0x01, 0x80, 0x88, 0x89, 0x8a, 0xc1), body)
    .map(([first, text]) => {
      const length = text.length < 126 ? [0x80 | text.length] : [0xfe, text.length >> 8, text.length & 0xff]
      return String.fromCharCode(first, ...length, 0, 0, 0, 0) + text
    })
  const input = fc.array(fc.oneof({ weight: 4, arbitrary: frame }, bytes), { maxLength: 4 })
  expect(await survives(input, (frames) => head(SOCKET, UPGRADE) + frames.join(''))).toEqual(['101'])
})

test.each([
  ['cookie', cookies],
  ['forwarding header', forwarding],
])('any %s', async (_name, headers) => {
  const target = fc.constantFrom(
    ['GET /', Object.entries(NAVIGATE)],
    ['GET /', [['User-Agent', 'Mozilla/5.0']]],
    ['GET /__console/login', [['X-Forwarded-For', '192.0.2.1']]],
    ['GET /__console/client.js', []],
    [SOCKET, UPGRADE],
  )
  const send = ([[line, usual], generated]) => head(line, [...usual, ...generated])
  expect(await survives(fc.tuple(target, headers), send, { runs: 300 })).toEqual(
    expect.arrayContaining(['200', '101']),
  )
})

test("any policy in a page's header or meta tag", async () => {
  const send = ([header, meta]) =>
    head('GET /', [...Object.entries(NAVIGATE), ['X-Policy', header], ['X-Meta', meta]])
  expect(await survives(fc.tuple(policy(headerBytes), policy(headerBytes)), send)).toEqual(['200'])
})

test('the policy parsers take any text, and never add an unsafe keyword', () => {
  const needs = { nonce: 'abc', connect: ['http://localhost/__console/'] }
  const property = fc.property(policy(fc.string({ unit: 'binary' })), (text) => {
    expect(forbidsScripts(text) && !/sandbox/i.test(text)).toBe(false)
    expect(amendPolicies(text, needs)).not.toContain('unsafe-')
    expect(amendMetaTag(` http-equiv=content-security-policy content="${text}">`, needs) ?? '').not.toContain(
      'unsafe-',
    )
  })
  check(property, 2000)
})
