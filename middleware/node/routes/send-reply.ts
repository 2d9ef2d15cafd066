import type { IncomingMessage, ServerResponse } from 'node:http'
import { Readable } from 'node:stream'
import type { ReadableStream } from 'node:stream/web'
import type { Reply, Sink } from '../../response/port.js'
import { type OpenConnections, serverOf } from '../sockets/open-connections.js'

export function sendReply(
  req: IncomingMessage,
  res: ServerResponse,
  reply: Reply,
  connections: OpenConnections,
): void {
  const { status, body } = reply
  const isLive = typeof body === 'function'
  // The app's earlier middleware may have taken longer than the reader waited.
  if (isLive && req.socket.destroyed) return
  const server = serverOf(req)
  const headers = { ...reply.headers }
  // Threat: the app's CORS middleware lets other origins read a reply that we would not share.
  for (const name of res.getHeaderNames()) if (name.startsWith('access-control-')) res.removeHeader(name)
  const cookie = headers['Set-Cookie']
  if (cookie) headers['Set-Cookie'] = [res.getHeader('Set-Cookie') ?? [], cookie].flat().map(String)
  // A live body's socket is unreferenced for good, and a tab that polls would keep a closing server busy.
  const isLast = reply.isLast || isLive || server?.listening === false
  if (isLast && req.httpVersionMajor === 1) headers.Connection = 'close'
  if (typeof body === 'string') headers['Content-Length'] = Buffer.byteLength(body)
  res.writeHead(status, headers)

  if (typeof body === 'string') res.end(body)
  else if (!isLive) pipeBody(Readable.fromWeb(body as ReadableStream), res)
  else {
    // With HTTP/2 the socket is the app's too.
    if (req.httpVersionMajor === 1) req.socket.unref()
    const { onDrain, onClose } = body(sinkOf(req, res))
    res.on('drain', onDrain).on('error', onClose).on('close', onClose)
    res.on('close', connections.add(server, onClose))
  }
}

/** Not `pipeline`: with the app's own, its listeners would set off Node's warning of a leak. */
function pipeBody(body: Readable, res: ServerResponse): void {
  // After the headers, cutting the response short is the only way to tell the client of an error.
  body.on('error', () => res.destroy()).pipe(res)
  res.on('close', () => body.destroy())
}

function sinkOf(req: IncomingMessage, res: ServerResponse): Sink {
  return {
    write(text) {
      if (res.writableEnded) return false
      // An app's wrapper around `write` may return nothing.
      const hasRoom = res.write(text) !== false
      if (req.httpVersionMajor !== 1) return hasRoom
      // Node corks the socket until the next tick, which a crashing process never has. Not
      // `res.cork()` around the write: in Node 24, no `drain` need follow that.
      req.socket.uncork()
      return hasRoom || res.writableLength === 0
    },
    get isIdle() {
      return res.writableLength === 0
    },
    end() {
      // A reader that has stalled would never take the end, and the server would wait for it.
      if (res.writableLength > 0) res.destroy()
      else res.end()
    },
  }
}
