// Run under a small heap: serves pages that are far larger than it, and prints the size of each.
import { once } from 'node:events'
import http from 'node:http'
import zlib from 'node:zlib'
import { injectIntoPage } from '../../middleware/node/page/inject.js'

const MB = 1024 * 1024
const times = (count, chunk) => Array(count).fill(chunk)
const filled = (text, size = MB) => Buffer.alloc(size, text)
const endless = (start, text) => ({ chunks: [start, ...times(64, filled(text))] })
// Each long name is sliced from a chunk of its own, which it must not keep alive.
const nested = Buffer.from(`<a-name-of-some-length>${'日'.repeat(32 * 1024 - 23)}`, 'utf16le')

const PAGES = {
  name: endless('<a', 'a'),
  meta: endless('<meta content="', 'a'),
  input: endless('<input value="', 'a'),
  comment: endless('<!--', 'a'),
  reference: endless('&#', '0'),
  templates: { chunks: times(4, filled('<template>', 1_000_000)) },
  svg: { chunks: [Buffer.from('\ufeff<svg>', 'utf16le'), ...times(1000, nested)] },
  bomb: { coding: 'gzip', chunks: [Buffer.concat(times(128, zlib.gzipSync(filled('a'))))] },
  'gzip name': {
    coding: 'gzip',
    chunks: [zlib.gzipSync('<p>'), Buffer.from('1f8b0808000000000003', 'hex'), ...times(64, filled('a'))],
  },
}

const host = {
  clientHash: 'v1',
  base: '/',
  injecting() {},
  script: () => 'ours()',
  fault: (error) => console.error(error),
}
const server = http.createServer(async (req, res) => {
  injectIntoPage(req, res, host)
  const { coding = 'identity', chunks } = PAGES[decodeURIComponent(req.url.slice(1))]
  res.writeHead(200, { 'Content-Type': 'text/html', 'Content-Encoding': coding })
  for (const chunk of chunks) if (!res.write(chunk)) await once(res, 'drain')
  res.end()
})
await once(server.listen(0, '127.0.0.1'), 'listening')

const sizes = {}
for (const [name, { coding }] of Object.entries(PAGES)) {
  const [res] = await once(
    http.get(`http://127.0.0.1:${server.address().port}/${name}`, { agent: false }),
    'response',
  )
  let bytes = 0
  for await (const chunk of coding ? res.pipe(zlib.createGunzip()) : res) bytes += chunk.length
  sizes[name] = Math.round(bytes / MB)
}
console.log(JSON.stringify(sizes))
server.close()
