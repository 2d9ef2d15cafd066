// Each kind of response that a handler can give. The tests compare it with the bridge on and off.
import { gzipSync } from 'node:zlib'
import { consoleBridge } from '../../../../middleware/frameworks/fetch.js'
import { consoleLog } from '../../../../middleware/index.js'
import { serve } from './serve.js'

const PAGE = '<!doctype html><link rel="icon" href="data:,"><h1>Shop</h1>'
const HTML = { 'content-type': 'text/html' }
const bytes = (text) => new TextEncoder().encode(text)
const SHARED = new Response(null, { status: 204 })

const flow = { pulls: 0, cancelled: false }

function endless(headers) {
  Object.assign(flow, { pulls: 0, cancelled: false })
  const chunk = bytes('x'.repeat(64 * 1024))
  const source = {
    pull: (stream) => (flow.pulls++ < 5000 ? stream.enqueue(chunk) : stream.close()),
    cancel: () => void Object.assign(flow, { cancelled: true }),
  }
  return new Response(new ReadableStream(source), { headers })
}

const ROUTES = {
  text: () => new Response('<html>plain'),
  copied() {
    const response = ROUTES.text()
    return new Response(response.body, response)
  },
  bytes: () => new Response(bytes('raw')),
  json: () => Response.json({ ok: true }, { status: 201 }),
  immutable: () => Response.redirect('http://localhost/next', 307),
  shared: () => SHARED,
  cookies: () => new Response('', { headers: ['a=1', 'b=2'].map((cookie) => ['set-cookie', cookie]) }),
  file: () => new Response(globalThis.Bun?.file('LICENSE') ?? Deno.readFileSync('LICENSE')),
  missing: () => new Response(globalThis.Bun?.file('none.html') ?? Deno.readFileSync('none.html')),
  error: () => Response.error(),
  nothing() {},
  throw() {
    throw new Error('boom')
  },
  page: () => new Response(PAGE, { headers: HTML }),
  strict: () =>
    new Response(gzipSync(PAGE), {
      headers: {
        ...HTML,
        'content-encoding': 'gzip',
        'content-security-policy': "default-src 'none'; img-src data:",
      },
    }),
  cached(request) {
    const headers = { ...HTML, etag: '"v1"' }
    const isFresh = request.headers.get('if-none-match') === '"v1"'
    return new Response(isFresh ? null : PAGE, { status: isFresh ? 304 : 200, headers })
  },
  endless: () => endless({ 'content-type': 'text/plain' }),
  endlessPage: () => endless(HTML),
  flow: () => Response.json(flow),
  lazy() {
    let count = 0
    async function pull(stream) {
      await new Promise((resolve) => setTimeout(resolve))
      consoleLog('chunk', ++count)
      stream.enqueue(bytes('.'))
      if (count === 4) stream.close()
    }
    return new Response(new ReadableStream({ pull }, { highWaterMark: 0 }))
  },
  stack() {
    const error = new Error('kept')
    consoleLog(error, new Map([[1, new Proxy({}, {})]]), Promise.resolve(1), new URL('http://localhost/'))
    return new Response(error.stack)
  },
  echo(request, server) {
    if (globalThis.Bun) return void server.upgrade(request)
    const { socket, response } = Deno.upgradeWebSocket(request)
    socket.onmessage = ({ data }) => socket.send(data)
    return response
  },
}

function handler(request, server) {
  const name = new URL(request.url).pathname.slice(1)
  if (!ROUTES[name]) return new Response('Not found', { status: 404 })
  consoleLog(name)
  return ROUTES[name](request, server)
}

const bridge = consoleBridge({ password: 'open sesame' })
serve(bridge.wrap(handler), bridge.websocket({ message: (socket, data) => socket.send(data) }))
