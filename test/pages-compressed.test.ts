import { randomBytes } from 'node:crypto'
import { once } from 'node:events'
import http from 'node:http'
import http2 from 'node:http2'
import { Readable } from 'node:stream'
import { pipeline } from 'node:stream/promises'
import zlib from 'node:zlib'
import compression from 'compression'
import express from 'express'
import { describe, expect, onTestFinished, test } from 'vitest'
import { listen, NAVIGATE, request } from './support/http.js'
import { HTML, injector, TYPE, withoutScript } from './support/pages.js'

const BIG = HTML + randomBytes(150_000).toString('hex')
const CODINGS = {
  gzip: [zlib.gzipSync, zlib.gunzipSync, zlib.createGunzip],
  deflate: [zlib.deflateSync, zlib.inflateSync, zlib.createInflate],
  br: [zlib.brotliCompressSync, zlib.brotliDecompressSync, zlib.createBrotliDecompress],
}
const unpack = (coding, bytes) => CODINGS[coding][1](bytes).toString()
const head = (res, coding) => res.writeHead(200, { ...TYPE, 'Content-Encoding': coding })
const open = async (url, headers) => (await once(http.get(url, { agent: false, headers }), 'response'))[0]

async function precompressed(coding, bytes, size = 5000) {
  const chunks = []
  for (let at = 0; at < bytes.length; at += size) chunks.push(bytes.subarray(at, at + size))
  const { url } = await listen(injector().around((_, res) => Readable.from(chunks).pipe(head(res, coding))))
  return (await request(url)).bytes
}

describe.each(Object.keys(CODINGS))('%s', (coding) => {
  const headers = { ...NAVIGATE, 'accept-encoding': coding }
  const [pack, , createUnpacker] = CODINGS[coding]

  describe.each([
    ['before', () => [compression(), injector()]],
    ['after', () => [injector(), compression()]],
    ['on both sides of', () => [compression(), injector(), compression()]],
  ])('compression() %s us', (_, stack) => {
    test.each([
      ['send', (_, res) => res.send(BIG)],
      ['a pipe', (_, res) => Readable.from(BIG.match(/.{1,20000}/gu)).pipe(res.type('html'))],
    ])('%s', async (_, handler) => {
      const page = await request((await listen(express().use(stack(), handler))).url, { headers })
      expect(page.headers['content-encoding']).toBe(coding)
      expect(withoutScript(unpack(coding, page.bytes)) === BIG).toBe(true)
    })

    test('a flushed shell arrives while the app waits', async () => {
      let response: http.ServerResponse
      const app = express().use(stack(), (_, res) => {
        response = res.type('html')
        res.write('<h1>shell</h1>')
        res.flush()
      })
      const text = (await open((await listen(app)).url, headers)).pipe(createUnpacker())
      expect(String((await once(text, 'data'))[0])).toBe('<h1>shell</h1>')
      response.end('rest')
      expect(withoutScript(Buffer.concat(await text.toArray()).toString())).toBe('rest')
    })

    test('over HTTP/2', async () => {
      const run = ([first, ...rest], req, res) =>
        first ? first(req, res, () => run(rest, req, res)) : res.writeHead(200, TYPE).end(BIG)
      const middleware = stack()
      const session = http2.connect(
        (await listen(http2.createServer((req, res) => run(middleware, req, res)))).url,
      )
      onTestFinished(() => session.destroy())
      const bytes = Buffer.concat(await session.request(headers).toArray())
      expect(withoutScript(unpack(coding, bytes)) === BIG).toBe(true)
    })
  })

  test('a pre-compressed page, a byte a write', async () => {
    expect(withoutScript(unpack(coding, await precompressed(coding, pack(HTML), 1)))).toBe(HTML)
  })

  test.each([
    ['not compressed', Buffer.from(BIG)],
    ['empty', Buffer.alloc(0)],
    ['one byte', Buffer.of(0x1f)],
  ])('a body that is %s goes out as written', async (_, bytes) => {
    expect((await precompressed(coding, bytes)).equals(bytes)).toBe(true)
  })

  test('a page that is cut short keeps the text that it has', async () => {
    const bytes = pack(BIG)
    const text = withoutScript(unpack(coding, await precompressed(coding, bytes.subarray(0, -20_000))))
    expect(BIG.startsWith(text)).toBe(true)
    expect(text.length).toBeGreaterThan(200_000)
  })

  test('bytes after the end cost no text', async () => {
    const bytes = Buffer.concat([pack(BIG), Buffer.alloc(50_000, 'junk')])
    expect(withoutScript(unpack(coding, await precompressed(coding, bytes))) === BIG).toBe(true)
  })
})

const gzipped = zlib.gzipSync(BIG)
test.each([
  ['a wrong checksum', 'gzip', Buffer.concat([gzipped.subarray(0, -8), Buffer.alloc(8, 1)])],
  [
    'every optional header field',
    'gzip',
    Buffer.concat([
      Buffer.from('\x1f\x8b\x08\x1e\0\0\0\0\0\x03\x02\0\0\0a.html\0note\0cc', 'latin1'),
      gzipped.subarray(10),
    ]),
  ],
  ['no zlib header', 'deflate', zlib.deflateRawSync(BIG)],
])('a page with %s is read as a browser reads it', async (_, coding, bytes) => {
  expect(withoutScript(unpack(coding, await precompressed(coding, bytes))) === BIG).toBe(true)
})

test('a page that turns corrupt keeps the text before the damage', async () => {
  const good = zlib.gzipSync(HTML, { finishFlush: zlib.constants.Z_SYNC_FLUSH })
  const bytes = await precompressed('gzip', Buffer.concat([good, Buffer.alloc(500, 0xff)]), good.length)
  expect(withoutScript(unpack('gzip', bytes))).toBe(HTML)
})

test('zstd gets the script where Node can read it, and is unchanged elsewhere', async () => {
  // A frame with one stored block.
  const frame = Buffer.concat([Buffer.from('28b52ffd2004210000', 'hex'), Buffer.from('<p>a')])
  const bytes = await precompressed('zstd', frame, 3)
  if (zlib.zstdDecompressSync) expect(withoutScript(String(zlib.zstdDecompressSync(bytes)))).toBe('<p>a')
  else expect(bytes).toEqual(frame)
})

const SKIPPABLE = Buffer.from('502a4d1802000000abcd', 'hex')
const FRAMED = [['gzip', zlib.gzipSync, zlib.gunzipSync, zlib.gzipSync('')]]
// Node has zstd from 22.15 on. The test above covers the versions without it.
if (zlib.zstdCompressSync) FRAMED.push(['zstd', zlib.zstdCompressSync, zlib.zstdDecompressSync, SKIPPABLE])

describe.each(FRAMED)('a %s page of several frames', (coding, pack, read, blank) => {
  test('is whole, wherever the writes end', async () => {
    const bytes = Buffer.concat([blank, pack('<p>one'), pack('<p>two'), blank, pack('<p>three')])
    const { url } = await listen(
      injector().around((req, res) => {
        const at = Number(req.url.slice(1))
        head(res, coding).write(bytes.subarray(0, at))
        res.end(bytes.subarray(at))
      }),
    )
    const pages = [await precompressed(coding, bytes, 1)]
    for (let at = 0; at <= bytes.length; at++) pages.push((await request(`${url}/${at}`)).bytes)
    for (const page of pages) expect(withoutScript(String(read(page)))).toBe('<p>one<p>two<p>three')
  })

  test.each([5000, Infinity])('is whole when the frames are large, in writes of %d', async (size) => {
    const parts = [BIG, 'a'.repeat(64 * 1024), BIG]
    const bytes = Buffer.concat([...parts.map((part) => pack(part)), Buffer.alloc(40, 'junk')])
    expect(withoutScript(String(read(await precompressed(coding, bytes, size)))) === parts.join('')).toBe(
      true,
    )
  })
})

test('callbacks, and calls after the end, behave as in Node', async () => {
  const run = async (wrap) => {
    const notes = []
    const note = (name) => (error) => notes.push(`${name} ${error?.code}`)
    const { url } = await listen(
      wrap((_, res) => {
        res.on('error', note('error'))
        head(res, 'gzip').write(gzipped.subarray(0, 50), note('write'))
        res.end(gzipped.subarray(50), note('end'))
        notes.push(`ended ${res.writableEnded}`, `accepted ${res.write('late', note('late'))}`)
        res.end(note('again'))
      }),
    )
    await request(url)
    await expect.poll(() => notes.length).toBe(7)
    return notes.sort()
  }
  expect(await run(injector().around)).toEqual(await run((handler) => handler))
})

describe('with a slow reader', () => {
  const TOTAL = 300
  const stored = { level: 0, finishFlush: zlib.constants.Z_FULL_FLUSH }
  // Random bytes stay as large when we compress them, so what is sent can be compared with what is taken.
  const text = Buffer.from(randomBytes(64 * 1024).map((byte) => (byte === 0x3c ? 0 : byte)))
  const block = zlib.deflateRawSync(text, stored)

  async function start() {
    const state = { ahead: 0, taken: 0 }
    const { url } = await listen(
      injector().around((_, res) => {
        const { socket } = res
        state.socket = socket
        function* blocks() {
          while (state.taken++ < TOTAL) {
            state.ahead = Math.max(
              state.ahead,
              state.taken * block.length - socket.bytesWritten + socket.writableLength,
            )
            yield block
          }
        }
        state.sent = pipeline(blocks, head(res, 'deflate')).catch((error) => error.code)
      }),
    )
    const res = await open(url)
    await expect.poll(() => state.socket.writableLength).toBeGreaterThan(0)
    return { res, state }
  }

  test('the app is never far ahead of the socket', async () => {
    const { res, state } = await start()
    let length = 0
    for await (const chunk of res.pipe(zlib.createInflate())) length += chunk.length
    expect(length).toBeGreaterThan(TOTAL * text.length)
    expect(state.ahead).toBeLessThan(2_000_000)
  })

  test('the app learns that the reader has gone', async () => {
    const { res, state } = await start()
    res.destroy()
    expect(await state.sent).toBe('ERR_STREAM_PREMATURE_CLOSE')
    expect(state.taken).toBeLessThan(TOTAL)
  })
})
