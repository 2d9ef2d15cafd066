import type { IncomingMessage } from 'node:http'
import { HEARTBEAT_MS } from '../../protocol/watch.js'

/** A connection that has missed this many heartbeats is dead, though nothing said so. */
const SILENCE_MS = 3 * HEARTBEAT_MS
const DATA = 'data: '

/** The data of each server-sent event, which our server puts on one line. Ends however the response does. */
export async function* eventsOf(res: IncomingMessage): AsyncGenerator<string> {
  // Not readline, which in some versions also ends a line at U+2028.
  const chunks: AsyncIterator<string> = res.setEncoding('utf8')[Symbol.asyncIterator]()
  let rest = ''
  try {
    for (;;) {
      // Timed only while reading: a pager may hold our output up for any time.
      const silence = setTimeout(() => res.destroy(), SILENCE_MS)
      const chunk = await chunks.next().catch(() => undefined)
      clearTimeout(silence)
      if (!chunk || chunk.done) return
      const lines = chunk.value.split('\n')
      lines[0] = rest + lines[0]
      rest = lines.pop() as string
      for (const line of lines) if (line.startsWith(DATA)) yield line.slice(DATA.length)
    }
  } finally {
    res.destroy()
  }
}
