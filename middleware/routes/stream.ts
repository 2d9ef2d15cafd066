// The watch stream: server-sent events for the watch page and `console-bridge tail`.
import { HEARTBEAT_MS } from '../../protocol/watch.js'
import { MAX_WATCHERS } from '../../server/watch/watchers.js'
import type { LiveBody, Reply } from '../response/port.js'
import { type RouteCall, reply, TEXT } from './call.js'

/** Tells the command line our answer from one of the app's. */
const SIGNATURE = { 'X-Console-Bridge': '1' }

export function serveStream(call: RouteCall): Reply {
  const { isFull } = call.bridge.dispatcher.watchers
  if (isFull || call.port.isClosing) {
    const reason = isFull ? `${MAX_WATCHERS} watchers are connected already.` : 'The server is closing.'
    return { ...reply(503, TEXT, reason, { ...SIGNATURE, 'Retry-After': 1 }), isLast: true }
  }
  // Compression middleware would hold events back, and so would nginx.
  const unbuffered = { 'Cache-Control': 'no-store, no-transform', 'X-Accel-Buffering': 'no' }
  return reply(200, 'text/event-stream; charset=utf-8', eventsFor(call), { ...SIGNATURE, ...unbuffered })
}

function eventsFor({ bridge, port, request }: RouteCall): LiveBody {
  const { watchers } = bridge.dispatcher
  return (sink) => {
    sink.write('retry: 1000\n\n')
    const channel = { send: (json: string) => sink.write(`data: ${json}\n\n`), end: () => sink.end() }
    const watcher = watchers.connect(channel, !/[?&]past=0(?:&|$)/.test(port.url))
    const heartbeat = setInterval(() => {
      // A stream can outlast its sign-in.
      if (bridge.access.refusal(request) !== undefined) watchers.disconnect(watcher)
      else if (sink.isIdle) sink.write(':\n\n')
    }, HEARTBEAT_MS).unref()
    return {
      onDrain: () => watcher.resume(),
      onClose() {
        clearInterval(heartbeat)
        watchers.disconnect(watcher)
      },
    }
  }
}
