import { once } from 'node:events'
import http2 from 'node:http2'
import { Readable } from 'node:stream'
import zlib from 'node:zlib'
import fc from 'fast-check'
import { expect, test } from 'vitest'
import { consoleLog } from '../middleware/index.js'
import { bridge, envelopeOf, FETCH, listen, NAVIGATE, request } from './support/http.js'
import { faultsIn, loggerInto } from './support/notices.js'

const RUNS = { seed: Number(process.env.SEED ?? 20_240_607), numRuns: Number(process.env.RUNS ?? 300) }

const same = (bytes) => bytes
const CODINGS = {
  identity: [same, same],
  gzip: [zlib.gzipSync, zlib.gunzipSync],
  'x-gzip': [
    (bytes) => Buffer.concat([bytes.subarray(0, 9), bytes.subarray(9)].map((part) => zlib.gzipSync(part))),
    zlib.gunzipSync,
  ],
  deflate: [zlib.deflateSync, zlib.inflateSync],
  br: [zlib.brotliCompressSync, zlib.brotliDecompressSync],
  unknown: [same, same],
}
const CHARSETS = {
  'utf-8': (text) => Buffer.from(text),
  'iso-8859-1': (text) => Buffer.from(text, 'latin1'),
  'utf-16le': (text) => Buffer.from(text, 'utf16le'),
  'utf-16be': (text) => Buffer.from(text, 'utf16le').swap16(),
}
/** The arguments that carry a chunk. */
const FORMS = {
  buffer: (bytes) => [bytes],
  view: (bytes) => [new Uint8Array([0, ...bytes, 0]).subarray(1, -1)],
  latin1: (bytes) => [bytes.toString('latin1'), 'latin1'],
  utf8: (bytes) => (Buffer.from(bytes.toString()).equals(bytes) ? [bytes.toString(), 'utf8'] : [bytes]),
  hex: (bytes) => [bytes.toString('hex'), 'hex'],
  text: (bytes) => [Buffer.from(bytes.toString()).equals(bytes) ? bytes.toString() : bytes],
}
const setAll = (res, status, headers) => {
  res.statusCode = status
  for (const [name, value] of Object.entries(headers)) res.setHeader(name, value)
}
const HEADS = {
  implicit: setAll,
  flushed(res, status, headers) {
    setAll(res, status, headers)
    res.flushHeaders()
  },
  object: (res, status, headers) => res.writeHead(status, headers),
  message: (res, status, headers) => res.writeHead(status, 'As You Like', headers),
  list: (res, status, headers) => res.writeHead(status, Object.entries(headers).flat()),
  mixed: (res, status, headers) => {
    res.setHeader('X-Early', 'yes')
    res.writeHead(status, headers)
  },
}
const BODIES = {
  'end alone': (res, chunks, form, done) => res.end(...form(Buffer.concat(chunks)), done),
  'last chunk in end'(res, chunks, form, done) {
    for (const chunk of chunks.slice(0, -1)) res.write(...form(chunk))
    res.end(...form(chunks.at(-1)), done)
  },
  async 'write callbacks'(res, chunks, form, done) {
    for (const chunk of chunks) await new Promise((resolve) => res.write(...form(chunk), resolve))
    res.end(done)
  },
  async 'across ticks'(res, chunks, form, done) {
    for (const chunk of chunks) {
      res.write(...form(chunk))
      await new Promise(setImmediate)
    }
    res.end(null, done)
  },
  corked(res, chunks, form, done) {
    res.cork()
    for (const chunk of chunks) res.write(...form(chunk))
    res.uncork()
    res.end('', done)
  },
  'ended twice': (res, chunks, form, done) => res.end(...form(Buffer.concat(chunks)), done).end(),
  piped: (res, chunks, _form, done) => Readable.from(chunks).pipe(res).on('finish', done),
}

const keyOf = (table) => fc.constantFrom(...Object.keys(table))
const mostly = (usual, ...others) =>
  fc.oneof({ arbitrary: fc.constant(usual), weight: 2 }, { arbitrary: fc.constantFrom(...others), weight: 1 })
// biome-ignore format: a list of samples.
const MARKUP = ['<!doctype html>', '<meta charset=utf-8>', '<p>café 日本 🛒</p>', '</body></html>', '<!-- a -->', '<script>1<2</script>', '\r\n', '\0', 'x'.repeat(20_000)]

const responses = fc.record({
  method: mostly('GET', 'POST', 'HEAD'),
  status: mostly(200, 201, 204, 206, 302, 304, 404, 500),
  type: mostly('text/html', 'application/json', 'text/plain', 'text/event-stream', undefined),
  charset: keyOf(CHARSETS),
  coding: fc.oneof(fc.constant('identity'), keyOf(CODINGS)),
  text: fc.array(fc.oneof(fc.constantFrom(...MARKUP), fc.stringMatching(/^[\w &>"'-]*$/)), { maxLength: 8 }),
  cuts: fc.array(fc.nat(), { maxLength: 4 }),
  hasLength: fc.boolean(),
  headers: fc.record(
    {
      'Cache-Control': fc.constantFrom('no-store', 'public, max-age=60', 'max-age=5, s-maxage=9'),
      'Content-Disposition': fc.constantFrom('inline', 'inline', 'attachment'),
      'Content-Security-Policy': fc.constant("script-src 'self'; img-src *"),
      'Server-Timing': fc.constantFrom('db;dur=3', '', 'a;desc="b'),
      'Set-Cookie': fc.constant(['n=José', 'b=2; HttpOnly']),
      'x-ODD-case': fc.stringMatching(/^[!-~é]{0,20}$/),
      ETag: fc.constantFrom('"abc"', 'W/"abc"'),
      'Accept-Ranges': fc.constant('bytes'),
      'Content-Range': fc.constant('bytes 0-9/99'),
      'Last-Modified': fc.constant('Tue, 01 Dec 2020 00:00:00 GMT'),
      Location: fc.constant('/next'),
      Vary: fc.constantFrom('Cookie', '*'),
    },
    { requiredKeys: [] },
  ),
  head: keyOf(HEADS),
  body: keyOf(BODIES),
  form: keyOf(FORMS),
  logs: fc.boolean(),
  conditions: mostly(
    {},
    { 'If-None-Match': '"abc"', 'If-Modified-Since': 'Tue, 01 Dec 2020 00:00:00 GMT' },
    { Range: 'bytes=0-9' },
  ),
  isHttp2: mostly(false, true),
})

function respond(res, spec, done) {
  const bytes = CODINGS[spec.coding][0](CHARSETS[spec.charset](spec.text.join('')))
  const cuts = spec.cuts.map((cut) => cut % (bytes.length + 1)).sort((a, b) => a - b)
  const chunks = [0, ...cuts].map((from, index) => bytes.subarray(from, cuts[index]))
  const headers = { ...spec.headers }
  if (spec.type) headers['Content-Type'] = `${spec.type}; charset=${spec.charset}`
  if (spec.coding !== 'identity') headers['Content-Encoding'] = spec.coding
  if (spec.hasLength) headers['Content-Length'] = bytes.length
  res.sendDate = false
  if (spec.logs) consoleLog('an entry')
  HEADS[spec.head](res, spec.status, headers)
  BODIES[spec.body](res, chunks, FORMS[spec.form], done)
}

/** Node's HTTP/2 has no status message, and fails a write to a response that can have no body. */
function isPossible({ isHttp2, head, method, status, body, hasLength }) {
  // With no bridge at all, Node 20's HTTP/2 garbles corked strings that end with an empty one.
  if (isHttp2 && body === 'corked') return false
  const hasBody = method !== 'HEAD' && status !== 204 && status !== 304
  return (
    !isHttp2 ||
    (head !== 'message' && (hasBody || (body === 'end alone' && head === 'implicit' && !hasLength)))
  )
}

async function requestOverHttp2(url, { headers, method }) {
  const session = http2.connect(url)
  try {
    const stream = session.request({ ':method': method, ...headers }).end()
    const [{ ':status': status, ...received }, , raw] = await once(stream, 'response')
    const bytes = Buffer.concat(await stream.toArray())
    return { status, headers: Object.fromEntries(Object.entries(received)), rawHeaders: raw, bytes }
  } finally {
    session.destroy()
  }
}

/** What the app can read when its response has finished. */
function viewOf(req, res, { head, isHttp2 }) {
  const { host: _, ':authority': __, ...requestHeaders } = req.headers
  const raw = req.rawHeaders.filter((text) => !text.startsWith('127.0.0.1'))
  // Node's HTTP/1 forgets the headers of a lone `writeHead`. On a page we have to set them one by one.
  if (!isHttp2 && ['object', 'message', 'list'].includes(head)) return { requestHeaders, raw }
  const names = [
    'content-length',
    'etag',
    'vary',
    'cache-control',
    'content-security-policy',
    'accept-ranges',
  ]
  return {
    requestHeaders,
    raw,
    all: { ...res.getHeaders() },
    names: res.getHeaderNames().sort(),
    rawNames: res.getRawHeaderNames?.().sort(),
    each: names.map((name) => [res.hasHeader(name), res.getHeader(name)]),
  }
}

/** Checks a property of two answers to each generated response: without the bridge, and with it. */
async function compare(headers, check) {
  const notices = []
  const recorder = loggerInto(notices)
  const middleware = bridge({ logger: recorder })
  let handler
  const serve = async (app) => ({ http1: await listen(app), http2: await listen(http2.createServer(app)) })
  const bare = await serve((req, res) => handler(req, res))
  const bridged = await serve((req, res) => middleware(req, res, () => handler(req, res)))
  async function ask(servers, spec) {
    const seen = new Promise((resolve) => {
      handler = (req, res) => {
        const done = () => resolve(viewOf(req, res, spec))
        respond(res, spec, done)
      }
    })
    const options = { headers: { ...headers, ...spec.conditions }, method: spec.method }
    if (spec.isHttp2) return { ...(await requestOverHttp2(servers.http2.url, options)), seen: await seen }
    const connected = once(servers.http1.server, 'connection')
    const response = await request(servers.http1.url, options)
    return { ...response, seen: await seen, wireBytes: (await connected)[0].bytesWritten }
  }
  const property = fc.asyncProperty(responses.filter(isPossible), async (spec) => {
    const [without, withUs] = [await ask(bare, spec), await ask(bridged, spec)]
    expect(withUs.seen).toEqual(without.seen)
    check(without, withUs, spec)
  })
  await fc.assert(property, RUNS)
  expect(faultsIn(notices)).toEqual([])
}

/** The header lines as they were written, but for the names and lines that `ours` matches. */
const linesOf = ({ rawHeaders }, ours) =>
  rawHeaders
    .flatMap((name, at) => (at % 2 ? [] : `${name}: ${rawHeaders[at + 1]}`))
    .filter((line) => !ours.some((pattern) => new RegExp(pattern, 'i').test(line)))

function expectSameBut(bare, bridged, ours) {
  const all = [...ours, /^Server-Timing: cb\./]
  expect([bridged.status, bridged.statusMessage]).toEqual([bare.status, bare.statusMessage])
  if (ours.includes(PRIVATE)) {
    const own = bare.headers['cache-control']?.replace(/public, |, s-maxage=9/, '')
    const expected = own === 'no-store' ? own : ['private', own].filter(Boolean).join(', ')
    expect(bridged.headers['cache-control']).toBe(expected)
  }
  expect(linesOf(bridged, all)).toEqual(linesOf(bare, all))
}

const PRIVATE = /^Cache-Control:/

function expectSameReply(bare, bridged, ours = []) {
  expectSameBut(bare, bridged, envelopeOf(bridged)?.batches ? [PRIVATE, ...ours] : ours)
  expect(bridged.bytes.equals(bare.bytes)).toBe(true)
}

function isPage({ method, status, type, coding, headers }) {
  const isRedirect = status === 302 && headers.Location
  const hasBody = method !== 'HEAD' && ![204, 206, 304].includes(status) && !isRedirect
  const isShown = headers['Content-Disposition'] !== 'attachment' && coding !== 'unknown'
  // With no type, it depends on what the first chunk holds.
  return hasBody && isShown && (type === undefined ? 'maybe' : type === 'text/html')
}

function expectSamePage(bare, bridged, spec) {
  const decode = CODINGS[spec.coding][1]
  const [before, after] = [decode(bare.bytes), decode(bridged.bytes)]
  expect(after.subarray(0, before.length).equals(before)).toBe(true)
  const tail = new TextDecoder(spec.type ? spec.charset : 'utf-8').decode(after.subarray(before.length))
  const nonce = /^<script nonce="([\w-]{22})">(?:(?!<\/script).)*<\/script>$/s.exec(tail)?.[1]
  expect(nonce).toBeDefined()
  expect(tail.includes('an entry')).toBe(spec.logs)

  const edited = /^(?:Content-Length|Transfer-Encoding|Accept-Ranges|ETag|Vary|Content-Security-Policy):/
  expectSameBut(bare, bridged, [PRIVATE, edited, /^Set-Cookie: console-bridge-id=/])
  const { etag, vary, 'content-security-policy': policy } = bridged.headers
  expect(etag?.replace(/-cb\.[\w.-]+/, '')).toBe(bare.headers.etag)
  expect(vary).toBe(
    spec.headers.Vary === '*' ? '*' : [spec.headers.Vary ?? [], 'Sec-Fetch-Dest'].flat().join(', '),
  )
  expect(policy?.replace(` 'nonce-${nonce}'`, '')).toBe(bare.headers['content-security-policy'])
}

const STRANGER = { 'x-forwarded-for': '203.0.113.9' }

test.each([
  ['navigation', NAVIGATE],
  ['fetch', FETCH],
])("an untrusted visitor's %s is the same, byte for byte", { timeout: 60_000 }, (_name, headers) =>
  compare({ ...headers, ...STRANGER }, (bare, bridged) => {
    expect({ ...bridged, bytes: bridged.bytes.equals(bare.bytes) }).toEqual({ ...bare, bytes: true })
  }),
)

test('a fetch gains only our headers', { timeout: 60_000 }, () =>
  compare(FETCH, (bare, bridged, spec) => {
    const mayBeHtml = spec.type === 'text/html' || spec.status === 304
    expectSameReply(bare, bridged, mayBeHtml ? [/^Vary: Sec-Fetch-Dest$/] : [])
    expect(envelopeOf(bridged) === undefined).toBe(spec.status === 302 && 'Location' in spec.headers)
  }),
)

test('a navigation gains only our headers and, on a page, our script', { timeout: 60_000 }, async () => {
  let pages = 0
  await compare(NAVIGATE, (bare, bridged, spec) => {
    const page = isPage(spec)
    if (!page || (page === 'maybe' && bridged.bytes.equals(bare.bytes))) return expectSameReply(bare, bridged)
    // A compressed body that holds no text goes out as it was written.
    if (spec.coding !== 'identity' && spec.text.join('') === '')
      return expect(bridged.bytes).toEqual(bare.bytes)
    pages++
    expectSamePage(bare, bridged, spec)
  })
  expect(pages).toBeGreaterThan(RUNS.numRuns / 5)
})

// Each case: the reply, the request's headers, the bridge's options, and the `Vary` that results.
const HTML = { 'Content-Type': 'text/html', 'Cache-Control': 'max-age=60' }
// biome-ignore format: one case a line.
const VARY = {
  'HTML': [200, HTML, FETCH, {}, 'Sec-Fetch-Dest'],
  'HTML that varies already': [200, { ...HTML, Vary: 'Cookie' }, FETCH, {}, 'Cookie, Sec-Fetch-Dest'],
  'HTML over plain HTTP': [200, HTML, { 'user-agent': 'Mozilla/5.0' }, {}, 'Sec-Fetch-Dest, Upgrade-Insecure-Requests'],
  'a 304 that replaces the cached Vary': [304, { Vary: 'Cookie' }, FETCH, {}, 'Cookie, Sec-Fetch-Dest'],
  'a 304 that leaves it': [304, {}, FETCH, {}, undefined],
  'JSON': [200, { 'Content-Type': 'application/json' }, FETCH, {}, undefined],
  'HTML with inject: false': [200, HTML, FETCH, { inject: false }, undefined],
}

test.each(Object.entries(VARY))('a fetched copy cannot stand in for a page: %s', async (_name, row) => {
  const [status, reply, headers, options, vary] = row
  const middleware = bridge(options)
  const { url } = await listen((req, res) => middleware(req, res, () => res.writeHead(status, reply).end()))
  expect((await request(url, { headers })).headers.vary).toBe(vary)
})
