import { mkdirSync, writeFileSync } from 'node:fs'
import type { ServerResponse } from 'node:http'
import { dirname } from 'node:path'
import { Readable } from 'node:stream'
import { brotliCompressSync, gzipSync } from 'node:zlib'
import compression from 'compression'
import express from 'express'
import pino from 'pino'
import { consoleLog } from '../middleware/index.js'
import { expect, test } from './support/test.js'

const HTML = `<!doctype html><meta charset="utf-8"><title>Shop</title><h1>café 日本</h1>${'<p>row</p>'.repeat(300)}`

const logging = (req, _res, next) => {
  if (req.path !== '/favicon.ico') consoleLog(`saw ${req.url}`)
  next()
}
const nothing = (_req, _res, next) => next()
const html = (body) => (_req, res) => res.type('html').send(body)
const packed = (coding, pack) => (_req, res) =>
  res.type('html').set('Content-Encoding', coding).send(pack(HTML))

/** All that a page's own code could tell of how it was parsed. */
const documentOf = (page) =>
  page.evaluate(() => {
    const shape = (node) => [node.nodeName, node.nodeValue, [...(node.content ?? node).childNodes].map(shape)]
    const read = (node) => (node.nodeName === 'META' ? 'META' : shape(node))
    const { characterSet, compatMode, title, documentElement } = document
    const [head, ...rest] = documentElement.children
    return {
      characterSet,
      compatMode,
      title,
      html: documentElement.outerHTML,
      top: [...document.childNodes].map((node) => [node.nodeName, node.nodeValue]),
      nodes: [...head.childNodes, ...rest].map(read),
    }
  })

/** Loads the page without us and with us, and expects the same document. */
async function expectSamePage({ page, serve, log }, without, withUs) {
  await page.goto((await serve(express().use(without))).url)
  const expected = await documentOf(page)
  await page.goto((await serve(express().use(withUs))).url)
  await log.shows(['saw /'])
  expect(await documentOf(page)).toEqual(expected)
  expect(log.problems).toEqual([])
}

function fileOf(testInfo) {
  const file = testInfo.outputPath('index.html')
  mkdirSync(dirname(file), { recursive: true })
  writeFileSync(file, HTML)
  return file
}

const SENDERS = {
  'compression() before us': (us) => [compression(), us, html(HTML)],
  'compression() after us': (us) => [us, compression(), html(HTML)],
  'a gzip file': (us) => [us, packed('gzip', gzipSync)],
  'a Brotli file': (us) => [us, packed('br', brotliCompressSync)],
  sendFile: (us, file) => [us, (_req, res) => res.sendFile(file, { dotfiles: 'allow' })],
  static: (us, file) => [us, express.static(dirname(file))],
  render: (us, file) => [
    us,
    (req, res) => {
      req.app.engine('html', (_file, _options, done) => done(null, HTML))
      res.render(file)
    },
  ],
  'a pipe': (us) => [us, (_req, res) => Readable.from(HTML.split(/(?=<p)/)).pipe(res.type('html'))],
  'writeHead with a length': (us) => [
    us,
    (_req, res) =>
      res
        .writeHead(200, { 'Content-Type': 'text/html', 'Content-Length': Buffer.byteLength(HTML) })
        .end(HTML),
  ],
  'end with no type': (us) => [us, (_req, res) => res.end(HTML)],
}
for (const [name, stack] of Object.entries(SENDERS)) {
  test(`a page sent by ${name} is the same, and prints`, async ({ page, serve, bridge, log }, testInfo) => {
    const file = fileOf(testInfo)
    await expectSamePage({ page, serve, log }, stack(nothing, file), stack([bridge(), logging], file))
  })
}

const MARKUP = {
  '</body> in a script, a comment and a textarea':
    '<!doctype html><body><script>document.title="</body>"</script><!-- </body> --><textarea></body></textarea></body>',
  'upper-case tags': '<HTML><BODY><P>a</BODY></HTML>\n<!-- last -->\n',
  'no body tag': '<title>only a head</title>',
  nothing: '',
  'an unclosed comment': '<p>a<!-- </body> -',
  'an unclosed textarea': '<textarea>a</body></html>',
  'an unclosed title': '<title>a',
  'an unclosed noscript': '<body><noscript><p>a',
  'an unclosed template': '<template><p>a',
  'an unclosed svg': '<svg><g><text>a</body></html>',
  'an unclosed select in a table': '<table><tr><td><select><option>a',
}
for (const [name, markup] of Object.entries(MARKUP)) {
  test(`a page with ${name} is the same, and prints`, async ({ page, serve, bridge, log }) => {
    await expectSamePage({ page, serve, log }, html(markup), [bridge(), logging, html(markup)])
  })
}

const TEXT = '<!doctype html><title>é</title><p>déjà vu'
const utf16 = (text) => Buffer.from(text, 'utf16le')
const CHARSETS = {
  'UTF-8': ['; charset=utf-8', Buffer.from(`${TEXT} 🛒`)],
  'UTF-8 with a byte-order mark': ['', Buffer.from(`\ufeff${TEXT}`)],
  'Latin-1': ['; charset=iso-8859-1', Buffer.from(TEXT, 'latin1')],
  'Shift_JIS named in a meta tag': ['', Buffer.from('<meta charset=shift_jis><p>\x93\xfa\x96\x7b', 'latin1')],
  'UTF-16LE with a byte-order mark': ['', utf16(`\ufeff${TEXT} 🛒`)],
  'UTF-16BE named in the header': ['; charset=utf-16be', utf16(TEXT).swap16()],
}
for (const [name, [charset, bytes]] of Object.entries(CHARSETS)) {
  test(`${name}, a byte a write, is the same, and prints`, async ({ page, serve, bridge, log }) => {
    const send = (_req, res) => {
      res.setHeader('Content-Type', `text/html${charset}`)
      for (const byte of bytes) res.write(Buffer.of(byte))
      res.end()
    }
    await expectSamePage({ page, serve, log }, send, [bridge(), logging, send])
  })
}

for (const [name, markup] of Object.entries({
  'an unclosed script': '<p>a<script>document.title = "ran"',
  'an unclosed tag': '<p>a<a href="',
})) {
  test(`a page that ends in ${name} is the same, and its entries go to the terminal`, async ({
    page,
    serve,
    bridge,
  }) => {
    await page.goto((await serve(express().use(html(markup)))).url)
    const expected = await documentOf(page)
    const lines = []
    const logger = pino({}, { write: (line) => lines.push(line) })
    await page.goto(
      (await serve(express().use(bridge({ terminal: 'auto', logger }), logging, html(markup)))).url,
    )
    expect(await documentOf(page)).toEqual(expected)
    await expect
      .poll(() => lines)
      .toEqual([expect.stringContaining('no tab took'), expect.stringContaining('saw /')])
  })
}

for (const [name, stack] of Object.entries({ plain: [], compressed: [compression()] })) {
  test(`a ${name} shell shows while the app waits`, async ({ page, serve, bridge, log }) => {
    let response: ServerResponse
    const app = express().use(bridge(), stack)
    app.get('/', logging, (_req, res) => {
      response = res.type('html')
      res.write('<!doctype html><h1>shell</h1>')
      res.flush?.()
    })
    await page.goto((await serve(app)).url, { waitUntil: 'commit' })
    await expect(page.locator('h1')).toHaveText('shell')
    consoleLog.for(response.req)('late')
    response.end('<p>rest')
    await log.shows(['saw /', 'late'])
  })
}

test('HTML asked for by fetch or XHR is unchanged, and prints', async ({ page, serve, bridge, log }) => {
  await page.goto((await serve(express().use(bridge(), logging, html(HTML)))).url)
  const fetched = await page.evaluate(async () =>
    (await fetch('/f', { headers: { accept: 'text/html' } })).text(),
  )
  const requested = await page.evaluate(() => {
    const xhr = new XMLHttpRequest()
    xhr.open('GET', '/x')
    xhr.send()
    return new Promise((resolve) => xhr.addEventListener('load', () => resolve(xhr.responseText)))
  })
  expect([fetched, requested]).toEqual([HTML, HTML])
  await log.shows(['saw /', 'saw /f', 'saw /x'])
})

test('a fetch of a cached page gets no script', async ({ page, serve, bridge, log }) => {
  const cached = (_req, res) => res.set('Cache-Control', 'max-age=600').send(HTML)
  await page.goto((await serve(express().use(bridge(), logging, cached))).url)
  await log.shows(['saw /'])
  expect(await page.evaluate(async () => (await fetch('/')).text())).toBe(HTML)
})

test('a page cached before the bridge was mounted gets the script', async ({
  page,
  serve,
  bridge,
  log,
}, testInfo) => {
  const files = express.static(dirname(fileOf(testInfo)))
  let app = express().use(files)
  await page.goto((await serve((req, res) => app(req, res))).url)
  app = express().use(bridge(), logging, files)
  await page.reload()
  await log.shows(['saw /'])
})

test('an HTML attachment is saved unchanged', async ({ page, serve, bridge, log }) => {
  const app = express().use(bridge(), logging)
  app.get('/', html('<a href="/file">save</a>'))
  app.get('/file', (_req, res) => res.attachment('a.html').send(HTML))
  await page.goto((await serve(app)).url)
  const [download] = await Promise.all([page.waitForEvent('download'), page.click('a')])
  expect(String(Buffer.concat(await (await download.createReadStream()).toArray()))).toBe(HTML)
  await log.shows(['saw /', 'saw /file'])
})

test('a 204 leaves the page in place, and prints there', async ({ page, serve, bridge, log }) => {
  const app = express().use(bridge(), logging)
  app.get('/', html('<a href="/none">go</a>'))
  app.get('/none', (_req, res) => res.status(204).type('html').end())
  await page.goto((await serve(app)).url)
  await page.click('a')
  await log.shows(['saw /', 'saw /none'])
})
