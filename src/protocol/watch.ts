// What the watch page and `console-bridge tail` read: server-sent events, one message in each.
import type { Batch } from './wire.js'

/** Below the bridge's path. */
export const STREAM_ROUTE = 'stream'

/** A comment is sent this often, well within the 60 seconds after which nginx ends a silent response. */
export const HEARTBEAT_MS = 15_000

export type WatchMessage =
  /** First on each connection. The kept requests follow, oldest first, unless it asked for `?past=0`. */
  | { type: 'hello'; protocol: string; collectsUntrusted: boolean }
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
