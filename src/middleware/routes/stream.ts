// The watch stream: server-sent events for the watch page and `console-bridge tail`.
import type { Server, Socket } from 'node:net'
import { HEARTBEAT_MS } from '../../protocol/watch.js'
import type { WatchLine } from '../../server/watch/watcher.js'
import { MAX_WATCHERS } from '../../server/watch/watchers.js'
import { type RouteCall, reply, TEXT } from './call.js'

const HEADERS = {
  'Content-Type': 'text/event-stream; charset=utf-8',
  // Compression middleware would hold events back, and so would nginx.
  'Cache-Control': 'no-store, no-transform',
  'X-Accel-Buffering': 'no',
  'X-Content-Type-Options': 'nosniff',
  // Tells the command line this stream from one of the app's.
  'X-Console-Bridge': '1',
}

export function serveStream(call: RouteCall): void {
  const { bridge, req, res } = call
  const { watchers } = bridge.hub
  const socket = req.socket as Socket & { server?: Server }
  // The app's earlier middleware may have taken longer than the reader waited.
  if (socket.destroyed) return
  // A connection that is used again would be one that no longer keeps the process alive.
  const closing = req.httpVersionMajor === 1 ? { Connection: 'close' } : {}
  if (watchers.isFull || watchers.isClosing(socket.server)) {
    const reason = watchers.isFull
      ? `${MAX_WATCHERS} watchers are connected already.`
      : 'The server is closing.'
    reply(call, 503, TEXT, reason, { ...closing, 'Retry-After': 1, 'X-Console-Bridge': '1' })
    return
  }
  res.writeHead(200, { ...HEADERS, ...closing })
  res.write('retry: 1000\n\n')
  // A watcher is no reason for the process to stay alive. With HTTP/2 the socket is the app's too.
  if (req.httpVersionMajor === 1) socket.unref()

  const wantsPast = !/[?&]past=0(?:&|$)/.test(req.url as string)
  const watcher = watchers.connect(lineOf(call, socket.server), wantsPast)
  const heartbeat = setInterval(() => {
    // A stream can outlast its sign-in.
    if (bridge.access.refusal(req) !== undefined) watchers.disconnect(watcher)
    else if (!res.writableEnded && res.writableLength === 0) res.write(':\n\n')
  }, HEARTBEAT_MS).unref()
  res.on('drain', () => watcher.resume())
  res.on('error', () => watchers.disconnect(watcher))
  res.on('close', () => {
    clearInterval(heartbeat)
    watchers.disconnect(watcher)
  })
}

function lineOf({ req, res }: RouteCall, server: unknown): WatchLine {
  return {
    server,
    send(json) {
      if (res.writableEnded) return false
      // An app's wrapper around `write` may return nothing.
      const hasRoom = res.write(`data: ${json}\n\n`) !== false
      if (req.httpVersionMajor !== 1) return hasRoom
      // Node corks the socket until the next tick, which a crashing process never has. Not
      // `res.cork()` around the write: in Node 24, no `drain` need follow that.
      req.socket.uncork()
      return hasRoom || res.writableLength === 0
    },
    end() {
      // A reader that has stalled would never take the end, and the server would wait for it.
      if (res.writableLength > 0) res.destroy()
      else res.end()
    },
  }
}
