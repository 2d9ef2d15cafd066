import { mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import compression from 'compression'
import express5 from 'express'
import express4 from 'express4'
import helmet from 'helmet'
import morgan from 'morgan'
import { afterAll, describe, expect, test } from 'vitest'
import { bridge, listen, NAVIGATE, request } from './support/http.js'
import { HTML, TYPE } from './support/pages.js'

const folder = mkdtempSync(join(tmpdir(), 'own-view-'))
for (const name of ['a.txt', 'a.html']) writeFileSync(join(folder, name), HTML)
afterAll(() => rmSync(folder, { recursive: true }))

const DATE = 'Tue, 01 Dec 2020 00:00:00 GMT'
const load = (url, headers) => request(url, { headers: { ...NAVIGATE, ...headers } })
const serve = async (...chain) => (await listen(express5().use(...chain))).url

describe.each([
  ['Express 5', express5],
  ['Express 4', express4],
])('%s confirms what is no page, even if an earlier process sent it', (_, express) => {
  test.each([
    ['/json', 'etag', 'if-none-match'],
    ['/a.txt', 'etag', 'if-none-match'],
    ['/a.txt', 'last-modified', 'if-modified-since'],
  ])('%s by its %s', async (path, validator, condition) => {
    const routes = [express.static(folder), (_req, res) => res.json({ a: 1 })]
    const first = await load((await listen(express().use(routes))).url + path)
    const { url } = await listen(express().use(bridge(), routes))
    const again = await load(url + path, { [condition]: first.headers[validator] })
    expect([again.status, again.headers.etag]).toEqual([304, first.headers.etag])
  })
})

describe.each([
  ['ETag', 'if-none-match', '"v1"'],
  ['Last-Modified', 'if-modified-since', DATE],
])('an app that tests its %s before it names a type', (validator, condition, value) => {
  const answering = (typeOf) => (req, res) => {
    if (req.headers[condition] === value) res.writeHead(304).end()
    else res.writeHead(200, { 'Content-Type': typeOf(), [validator]: value }).end(HTML)
  }

  test('confirms text', async () => {
    const url = await serve(
      bridge(),
      answering(() => 'text/plain'),
    )
    expect((await load(url)).headers[validator.toLowerCase()]).toBe(value)
    expect((await load(url, { [condition]: value })).status).toBe(304)
  })

  test('replaces a page with no script, though the URL once gave text', async () => {
    const types = ['text/plain', 'text/html', 'text/html']
    const url = await serve(
      bridge(),
      answering(() => types.shift()),
    )
    await load(url)
    await load(url)
    expect((await load(url, { [condition]: value })).text).toContain('<script nonce')
  })
})

test('a type that changes back to HTML confirms no page without our script', async () => {
  const url = await serve(bridge(), (_req, res) =>
    res.set('ETag', '"v1"').type('json').type('html').send(HTML),
  )
  expect((await load(url, { 'if-none-match': '"v1"' })).text).toContain('<script nonce')
})

test.each([
  ['deletes', (headers) => delete headers['if-none-match']],
  ['overwrites', (headers) => Object.assign(headers, { 'if-none-match': 'never' })],
])('an app that %s a condition still gets no 304', async (_, change) => {
  const url = await serve(bridge(), (req, res) => {
    change(req.headers)
    res.set('ETag', '"v1"').json({})
  })
  expect((await load(url, { 'if-none-match': '"v1"' })).status).toBe(200)
})

describe('morgan logs the same line for a page', () => {
  const FORMAT =
    ':status :res[content-length] :res[etag] :res[vary] :res[accept-ranges] :res[content-security-policy] :req[if-none-match]'
  const send = (_req, res) => res.set('Cache-Control', 'public').send(HTML)

  test.each([
    ['send', (ours) => [ours, helmet(), send], `${FORMAT} :res[cache-control]`],
    ['a static file', (ours) => [ours, express5.static(folder)], `${FORMAT} :res[cache-control]`],
    ['compression after us', (ours) => [ours, compression(), send], `${FORMAT} :res[cache-control]`],
    ['compression before us', (ours) => [compression(), ours, send], FORMAT],
  ])('%s', async (_, chain, format) => {
    async function lineWith(ours) {
      let write
      const line = new Promise((resolve) => {
        write = resolve
      })
      const url = await serve(morgan(format, { stream: { write } }), chain(ours))
      await load(`${url}/a.html`, { 'if-none-match': '"old"' })
      return line
    }
    const line = await lineWith(bridge())
    expect(line).toBe(await lineWith([]))
    expect(line).toContain(`200 ${Buffer.byteLength(HTML)} `)
  })
})

test('a cache that has recorded our script is still told at the finish that the page is private', async () => {
  let control
  function cache(_req, res, next) {
    const { write } = res
    res.write = (...args) => write.apply(res, args)
    control = new Promise((resolve) => res.on('finish', () => resolve(res.getHeader('Cache-Control'))))
    next()
  }
  await load(await serve(cache, bridge(), (_req, res) => res.set('Cache-Control', 'public').send(HTML)))
  expect(await control).toBe('private')
})

describe.each([
  ['no length', {}],
  ['a length', { 'Content-Length': Buffer.byteLength(HTML) }],
  ['chunks', { 'Transfer-Encoding': 'chunked' }],
])('with %s, a header keeps its bytes', (_, framing) => {
  test.each(
    Object.entries({
      'end(string)': (res) => res.end(HTML),
      'end(string, callback)': (res) => res.end(HTML, () => {}),
      "end(string, 'utf8')": (res) => res.end(HTML, 'utf8'),
      "end(string, 'utf-8')": (res) => res.end(HTML, 'utf-8'),
      'end(buffer)': (res) => res.end(Buffer.from(HTML)),
      'write(string)': (res) => res.write(HTML, () => res.end()),
      "write('')": (res) => res.write('', () => res.end(HTML)),
      writeHead: (res) => res.writeHead(200, 'Très bien').end(HTML),
      flushHeaders: (res) => {
        res.flushHeaders()
        res.end(HTML)
      },
    }),
  )('%s', async (_, send) => {
    const handler = (_req, res) => send(res.set({ ...TYPE, 'Set-Cookie': 'n=José', ...framing }))
    const [bare, ours] = [await load(await serve(handler)), await load(await serve(bridge(), handler))]
    expect(ours.text).toContain('<script nonce')
    expect([ours.statusMessage, ours.headers['set-cookie'][0]]).toEqual([
      bare.statusMessage,
      bare.headers['set-cookie'][0],
    ])
  })
})
