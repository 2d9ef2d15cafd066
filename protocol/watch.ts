// What the watch page and `console-bridge tail` read: server-sent events, one message in each.
import type { Batch } from './wire.js'

/** Below the bridge's path. */
export const STREAM_ROUTE = 'stream'

/** A comment is sent this often, well within the 60 seconds after which nginx ends a silent response. */
export const HEARTBEAT_MS = 15_000

/** A connection can die with no event, as when a laptop sleeps. After this long with no data it counts as dead. */
export const SILENCE_MS = 3 * HEARTBEAT_MS

export type WatchMessage =
  /** First on each connection. The kept requests follow, oldest first, unless it asked for `?past=0`. */
  | { type: 'hello'; protocol: string; collectsUntrusted: boolean; hasProbes?: true }
  /** The kept requests have all been sent. */
  | { type: 'live' }
  /**
   * A request may have several, and one with no entries brings only its status. After a reconnect
   * some come again: a reader skips the entries that it has by `id` and `from`.
   * `ms` with no `status` says that the client went away before there was a response.
   */
  | { type: 'batch'; batch: Batch; untrusted?: true }
  /** This reader fell behind, or a limit dropped entries before it came. The text says which. */
  | { type: 'missed'; text: string }

/**
 * The data of each server-sent event, which our server writes on one line. `read` gives the next
 * chunk of text. `abort` must close the connection, and is called when it falls silent. The events
 * end without an error however the connection does.
 */
export async function* readEvents(
  read: () => Promise<{ value?: string | undefined }>,
  abort: () => void,
): AsyncGenerator<string> {
  let rest = ''
  for (;;) {
    // Timed only while reading, because the caller may take any time over an event.
    const silence = setTimeout(abort, SILENCE_MS)
    const chunk = await read().catch(() => undefined)
    clearTimeout(silence)
    if (chunk?.value === undefined) return
    const lines = chunk.value.split('\n')
    lines[0] = rest + lines[0]
    rest = lines.pop() as string
    for (const line of lines) if (line.startsWith('data: ')) yield line.slice('data: '.length)
  }
}
