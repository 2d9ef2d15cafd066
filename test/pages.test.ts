import { once } from 'node:events'
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import http from 'node:http'
import http2 from 'node:http2'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { Readable } from 'node:stream'
import { gzipSync } from 'node:zlib'
import express5 from 'express'
import express4 from 'express4'
import helmet from 'helmet'
import { afterAll, describe, expect, onTestFinished, test, vi } from 'vitest'
import { Scanner } from '../middleware/page/scanner.js'
import { listen, NAVIGATE, request } from './support/http.js'
import { HTML, injector, nonceOf, TYPE, withoutScript } from './support/pages.js'

const folder = mkdtempSync(join(tmpdir(), 'pages-'))
const file = join(folder, 'index.html')
writeFileSync(file, HTML)
afterAll(() => rmSync(folder, { recursive: true }))

const LENGTH = Buffer.byteLength(HTML)
const load = (url, headers = {}, options = {}) =>
  request(url, { headers: { ...NAVIGATE, ...headers }, ...options })
const serve = async (handler) => (await listen(handler)).url
const typed = (res) => {
  res.setHeader('Content-Type', TYPE['Content-Type'])
  return res
}

describe.each([
  ['Express 5', express5],
  ['Express 4', express4],
])('%s', (_, express) => {
  const appWith = (...handlers) =>
    express()
      .set('env', 'test')
      .set('views', folder)
      .engine('html', (_file, _options, done) => done(null, HTML))
      .use(...handlers)

  test.each([
    ['send', (_, res) => res.send(HTML)],
    ['sendFile', (_, res) => res.sendFile(file)],
    ['static', express.static(folder)],
    ['render', (_, res) => res.render('index.html')],
    ['a pipe', (_, res) => Readable.from([...HTML]).pipe(res.type('html'))],
    ['its own length', (_, res) => res.writeHead(200, { ...TYPE, 'Content-Length': LENGTH }).end(HTML)],
  ])('a page from %s gets the script', async (_, handler) => {
    const inject = injector()
    const page = await load(await serve(appWith(inject, handler)))
    expect(withoutScript(page.text)).toBe(HTML)
    expect(page.headers).not.toHaveProperty('content-length')
    expect(inject.calls).toEqual(['injecting', 'script'])
  })

  test.each([
    ['HEAD', (_, res) => res.send(HTML), {}, { method: 'HEAD' }],
    ['204', (_, res) => res.status(204).type('html').end()],
    ['205', (_, res) => res.status(205).send(HTML)],
    ['206', express.static(folder), { range: 'bytes=0-9' }],
    ['304', (_, res) => res.status(304).type('html').end()],
    ['a redirect', (_, res) => res.redirect('/next')],
    ['an attachment', (_, res) => res.download(file)],
    ['a binary', (_, res) => res.send(Buffer.from([0, 255, 60]))],
    ['JSON with an implicit length', (_, res) => res.type('json').end('{}')],
    ['untyped text', (_, res) => res.end('hello')],
    ['untyped HTML after writeHead', (_, res) => res.writeHead(200).end(HTML)],
    ['a sandbox', (_, res) => res.set('Content-Security-Policy', 'sandbox').send(HTML)],
    ['an unknown encoding', (_, res) => res.set('Content-Encoding', 'compress').send(HTML)],
  ])('%s is unchanged', async (_, handler, headers, options) => {
    const inject = injector()
    const undated = (_, res, next) => {
      res.sendDate = false
      next()
    }
    const ours = await load(await serve(appWith(undated, inject, handler)), headers, options)
    expect(ours).toEqual(await load(await serve(appWith(undated, handler)), headers, options))
    expect(inject.calls).toEqual([])
  })

  test.each([
    [404, (_req, _res, next) => next()],
    [500, (_req, _res, next) => next(new Error('boom'))],
  ])('the default %i page may run the script and reach our routes', async (status, handler) => {
    const url = await serve(appWith(injector(), handler))
    const page = await load(url)
    const ours = `${new URL(url).host}/__console/`
    expect(page.status).toBe(status)
    expect(page.headers['content-security-policy']).toBe(
      `default-src 'none'; script-src 'nonce-${nonceOf(page.text)}'; connect-src ${ours} ws://${ours} wss://${ours}`,
    )
  })

  test("helmet's policy gains a fresh nonce and nothing else", async () => {
    const send = (_, res) => res.send(HTML)
    const url = await serve(appWith(injector(), helmet(), send))
    const [page, again, plain] = [
      await load(url),
      await load(url),
      await load(await serve(appWith(helmet(), send))),
    ]
    expect(page.headers['content-security-policy']).toBe(
      plain.headers['content-security-policy'].replace(
        "script-src 'self'",
        `$& 'nonce-${nonceOf(page.text)}'`,
      ),
    )
    expect(nonceOf(again.text)).not.toBe(nonceOf(page.text))
  })

  describe.each([
    ['send', (_, res) => res.send(HTML)],
    ['static', express.static(folder)],
  ])('caching with %s', (_, handler) => {
    const conditions = ({ headers }) => ({
      'if-none-match': headers.etag,
      'if-modified-since': headers['last-modified'] ?? new Date().toUTCString(),
    })

    test("a 304 confirms the cached page, with that page's nonce", async () => {
      const url = await serve(appWith(injector(), helmet(), handler))
      const first = await load(url)
      const second = await load(url, { 'if-none-match': `"other", ${first.headers.etag}` })
      expect(second.status).toBe(304)
      for (const name of ['etag', 'content-security-policy', 'vary']) {
        expect(second.headers[name]).toBe(first.headers[name])
      }
      expect(second.headers.vary).toBe('Sec-Fetch-Dest')
    })

    test('a copy with no script, or an older one, is replaced', async () => {
      const url = await serve(appWith(injector({ clientHash: 'v2' }), handler))
      const plain = await load(await serve(appWith(handler)))
      const older = await load(await serve(appWith(injector(), handler)))
      const { 'if-none-match': _, ...dateOnly } = conditions(plain)
      for (const headers of [conditions(plain), conditions(older), dateOnly]) {
        expect(withoutScript((await load(url, headers)).text)).toBe(HTML)
      }
    })

    test('a copy with the script is replaced once we are gone', async () => {
      const ours = await load(await serve(appWith(injector(), handler)))
      const page = await load(await serve(appWith(handler)), { 'if-none-match': ours.headers.etag })
      expect(page.text).toBe(HTML)
    })
  })
})

describe('caching', () => {
  test("every view of the request has the app's own validator", async () => {
    let seen = []
    const url = await serve(
      injector().around((req, res) => {
        const name = 'if-none-match'
        seen = [
          req.headers[name],
          req.headersDistinct[name],
          req.rawHeaders.filter((text) => /abc/.test(text)),
        ]
        res.writeHead(200, { ...TYPE, ETag: 'W/"abc"', Vary: 'Cookie' }).end('changed')
      }),
    )
    const first = await load(url)
    const second = await load(url, { 'If-None-Match': first.headers.etag })
    expect(seen).toEqual(['W/"abc"', ['W/"abc"'], ['W/"abc"']])
    expect(nonceOf(second.text)).not.toBe(nonceOf(first.text))
    expect(second.headers.vary).toBe('Cookie, Sec-Fetch-Dest')
    const plainHttp = await request(url, { headers: { 'upgrade-insecure-requests': '1' } })
    expect(plainHttp.headers.vary).toBe('Cookie, Sec-Fetch-Dest, Upgrade-Insecure-Requests')
  })

  test("a POST's precondition reaches the app", async () => {
    const url = await serve(injector().around((req, res) => res.end(req.headers['if-none-match'])))
    expect((await load(url, { 'if-none-match': '*' }, { method: 'POST' })).text).toBe('*')
  })
})

async function overHttp1(handler) {
  const { status, statusMessage, headers, text } = await load(await serve(handler))
  return { status, statusMessage, cookies: headers['set-cookie'], text }
}

async function overHttp2(handler) {
  const session = http2.connect(await serve(http2.createServer(handler)))
  onTestFinished(() => session.destroy())
  const stream = session.request({ ':path': '/' })
  const [headers] = await once(stream, 'response')
  const text = Buffer.concat(await stream.toArray()).toString()
  return { status: headers[':status'], cookies: headers['set-cookie'], text }
}

const attempt = (note, call) => {
  try {
    call()
  } catch (error) {
    note(error.code)
  }
}
const FLAT = ['Content-Type', 'text/html', 'Set-Cookie', 'a=1', 'Set-Cookie', 'b=2']
const PAIRS = [FLAT.slice(0, 2), FLAT.slice(2, 4), FLAT.slice(4)]

/** Each runs with and without us. It notes what it sees, and ends by calling `done`. */
const SIGNATURES = {
  'a flat header list': (res, _, done) => res.writeHead(201, FLAT).end(HTML, done),
  'header pairs': (res, _, done) => res.writeHead(200, PAIRS).end(HTML, 'utf8', done),
  'no message, then headers': (res, _, done) => res.writeHead(200, undefined, TYPE).end(done),
  'headers that overrule setHeader': (res, _, done) => {
    res.setHeader('content-type', 'text/plain')
    res.writeHead(200, TYPE).end(HTML, done)
  },
  'sniffed HTML': (res, _, done) => res.end(HTML, done),
  flushHeaders: (res, note, done) => {
    typed(res).flushHeaders()
    note(res.headersSent)
    res.end(Buffer.from(HTML), done)
  },
  'encodings and views': (res, note, done) => {
    note(typed(res).write('3c703e', 'hex'))
    res.write(new TextEncoder().encode('..ab..').subarray(2, 4))
    res.write('')
    res.end('w6k=', 'base64', done)
  },
  'write callbacks': (res, note, done) => {
    typed(res).write('<meta ', (error) => {
      note(error ?? 'first')
      res.write('a', 'utf8', () => res.write('>', () => res.end(null, done)))
    })
  },
  'return values': (res, note, done) => {
    note(res.writeHead(200, TYPE) === res)
    note(res.end(HTML, done) === res)
    note(res.writableEnded)
  },
  'bad chunks': (res, note, done) => {
    typed(res).write('a')
    for (const args of [[5], [null], [{}]]) attempt(note, () => res.write(...args))
    res.end(done)
  },
  'bad heads': (res, note, done) => {
    attempt(note, () => res.writeHead(42, TYPE))
    res.writeHead(200, TYPE)
    attempt(note, () => res.writeHead(200, TYPE))
    res.end(HTML, done)
  },
  'a second end': (res, _, done) => typed(res).end(HTML).end(done),
  'a strict length': (res, _, done) => {
    res.strictContentLength = true
    res.writeHead(200, { ...TYPE, 'Content-Length': LENGTH }).end(HTML, done)
  },
}
const HTTP1_SIGNATURES = {
  'a status message': (res, _, done) => res.writeHead(404, 'Gone Fishing', TYPE).end(HTML, done),
  'a bad header list': (res, note, done) => {
    attempt(note, () => res.writeHead(200, ['Content-Type', 'text/html', 'odd']))
    attempt(note, () => res.writeHead(200, { ...TYPE, a: 'b\n' }))
    res.writeHead(200, TYPE).end(HTML, done)
  },
  'write after end': (res, note, done) => {
    res.on('error', (error) => done(note(error.code)))
    note(
      typed(res)
        .end(HTML)
        .write('late', (error) => note(error.code)),
    )
  },
}

describe.each([
  ['HTTP/1.1', overHttp1, { ...SIGNATURES, ...HTTP1_SIGNATURES }],
  ['HTTP/2', overHttp2, SIGNATURES],
])("Node's own behaviour over %s", (_, over, signatures) => {
  test.each(Object.entries(signatures))('%s', async (_, scenario) => {
    const run = async (wrap) => {
      const notes = []
      let done: () => void
      const finished = new Promise((resolve) => {
        done = resolve
      })
      const page = await over(wrap((_, res) => scenario(res, (note) => notes.push(note), done)))
      await finished
      return { ...page, notes }
    }
    const ours = await run(injector().around)
    expect({ ...ours, text: withoutScript(ours.text) }).toEqual(await run((handler) => handler))
  })
})

describe('headers', () => {
  test("those that describe the app's bytes go", async () => {
    const stale = { 'content-md5': 'a', 'content-digest': 'b', 'repr-digest': 'c', 'accept-ranges': 'bytes' }
    const page = await load(
      await serve(injector().around((_, res) => res.writeHead(200, { ...TYPE, ...stale }).end())),
    )
    expect(Object.keys(page.headers).filter((name) => name in stale)).toEqual([])
  })

  test('a refused writeHead leaves none of ours on the reply that follows', async () => {
    const url = await serve(
      injector().around((_, res) => {
        res.setHeader('Content-Security-Policy', 'script-src a')
        attempt(String, () => typed(res).writeHead(200, 'bad\n'))
        res.writeHead(500, 'Oops', { 'Content-Type': 'text/plain' }).end('text')
      }),
    )
    const page = await load(url)
    expect([page.text, page.headers['content-security-policy']]).toEqual(['text', 'script-src a'])
  })

  test("a later middleware's header hook is obeyed", async () => {
    const url = await serve(
      injector().around((_, res) => {
        const { writeHead } = res
        res.writeHead = (...args) =>
          writeHead.apply(res.setHeader('Content-Security-Policy', 'script-src'), args)
        typed(res).end(HTML)
      }),
    )
    const page = await load(url)
    expect(page.headers['content-security-policy']).toBe(`script-src 'nonce-${nonceOf(page.text)}'`)
  })

  test('two bridges each add a script, and a 304 still works', async () => {
    const url = await serve(express5().use(injector(), injector(), helmet(), (_, res) => res.send(HTML)))
    const page = await load(url)
    expect(withoutScript(withoutScript(page.text))).toBe(HTML)
    const again = await load(url, { 'if-none-match': page.headers.etag })
    expect(again.status).toBe(304)
    expect(again.headers['content-security-policy']).toBe(page.headers['content-security-policy'])
  })
})

describe('text', () => {
  const PAGE = `<meta http-equiv="Content-Security-Policy" content="script-src">é㰼<!-- a`
  const le = (text) => Buffer.from(text, 'utf16le')
  const be = (text) => le(text).swap16()

  test.each([
    ['UTF-8', 'utf-8', Buffer.from(PAGE), 'utf-8'],
    ['UTF-8 with a mark that overrules the header', 'utf-16', Buffer.from(`\ufeff${PAGE}`), 'utf-8'],
    ['Latin-1', 'latin1', Buffer.from(PAGE.replace('㰼', 'ÿ'), 'latin1'), 'latin1'],
    ['UTF-16 by its header', '"UTF-16"', le(PAGE), 'utf-16le'],
    ['UTF-16BE by its header', 'utf-16be', be(PAGE), 'utf-16be'],
    ['UTF-16LE by its mark', 'utf-8', le(`\ufeff${PAGE}`), 'utf-16le'],
    ['UTF-16BE by its mark', 'utf-8', be(`\ufeff${PAGE}`), 'utf-16be'],
  ])('%s, a byte a write', async (_, charset, bytes, actual) => {
    const url = await serve(
      injector().around((_, res) => {
        res.setHeader('Content-Type', `text/html; charset=${charset}`)
        for (const byte of bytes) res.write(Buffer.of(byte))
        res.end()
      }),
    )
    const decode = (body) => new TextDecoder(actual, { ignoreBOM: true }).decode(body)
    const text = decode((await load(url)).bytes)
    expect(withoutScript(text)).toBe(
      `${decode(bytes).replace('script-src', `$& 'nonce-${nonceOf(text)}'`)}-->`,
    )
  })

  test.each([
    ['an unclosed script', Buffer.from('<script>run()')],
    ['an unclosed meta tag', Buffer.from('<meta name="a')],
    ['half a UTF-16 unit', Buffer.of(0xff, 0xfe, 0x61, 0, 0x62)],
  ])('a page that ends in %s is unchanged, and its entries are not spent', async (_, bytes) => {
    const inject = injector()
    const page = await load(await serve(inject.around((_, res) => typed(res).end(bytes))))
    expect(page.bytes).toEqual(bytes)
    expect(inject.calls).not.toContain('script')
  })
})

describe('streaming', () => {
  test('the shell arrives while the app waits', async () => {
    let response: http.ServerResponse
    const url = await serve(
      injector().around((_, res) => {
        response = typed(res)
        res.write('<h1>shell</h1><di')
      }),
    )
    const [res] = await once(http.get(url, { agent: false }), 'response')
    expect(String((await once(res, 'data'))[0])).toBe('<h1>shell</h1><di')
    response.end('v>')
    expect(withoutScript(Buffer.concat(await res.toArray()).toString())).toBe('v>')
  })

  test('write asks for a wait when the socket is full, and drain follows', async () => {
    const chunk = '<p>row</p>'.repeat(100_000)
    let accepted = true
    const url = await serve(
      injector().around((_, res) => {
        accepted = typed(res).write(chunk)
        res.once('drain', () => res.end())
      }),
    )
    expect(withoutScript((await load(url)).text).length).toBe(chunk.length)
    expect(accepted).toBe(false)
  })
})

describe('a fault of ours is reported, and the page goes on', () => {
  const boom = () => {
    throw new Error('boom')
  }

  test.each([
    ['script', {}, HTML],
    ['base', {}, HTML],
    ['base', { 'Content-Encoding': 'gzip' }, gzipSync(HTML)],
  ])('in host.%s %j', async (key, headers, body) => {
    const inject = injector()
    Object.defineProperty(inject.host, key, { get: boom })
    const page = await load(
      await serve(inject.around((_, res) => res.writeHead(200, { ...TYPE, ...headers }).end(body))),
    )
    expect(page.bytes).toEqual(Buffer.from(body))
    expect(inject.faults.splice(0)).toEqual([new Error('boom')])
  })

  test('in the scanner, with a tag waiting', async () => {
    const inject = injector()
    const url = await serve(
      inject.around((_, res) => {
        typed(res).write('<meta name=')
        const push = vi.spyOn(Scanner.prototype, 'push').mockImplementation(boom)
        res.write('a>')
        push.mockRestore()
        res.end('b')
      }),
    )
    expect((await load(url)).text).toBe('<meta name=a>b')
    expect(inject.faults.splice(0)).toEqual([new Error('boom')])
  })
})
