/** Past a limit, the rest is replaced by a marker that says how much is missing. */
export interface Limits {
  /** Depth of a value, 500 at the most. @default 12 */
  depth: number
  /** Items of one array, map, set or buffer, and keys of one object. @default 1000 */
  items: number
  /** Characters of one string. @default 100000 */
  string: number
  /** Objects in one call. @default 10000 */
  objects: number
  /** Entries in one request. @default 10000 */
  entries: number
  /** Size of one request's entries. @default 8 MB */
  requestBytes: number
  /** A response's whole header block carries entries only up to this size. @default 3584 */
  headerBytes: number
  /** Size of all kept requests; the oldest go first. @default 32 MB */
  keptBytes: number
  /** How long a request is kept, and how long it may log after it ended. @default 10 minutes */
  keptMs: number
  /** Size of one message from a client. @default 64 KB */
  messageBytes: number
  /** What may wait for a slow client before it is dropped, to catch up later. @default 16 MB */
  backlogBytes: number
}

const KB = 1024
const MB = 1024 * KB

export const DEFAULT_LIMITS: Limits = {
  depth: 12,
  items: 1000,
  string: 100_000,
  objects: 10_000,
  entries: 10_000,
  requestBytes: 8 * MB,
  headerBytes: 3.5 * KB,
  keptBytes: 32 * MB,
  keptMs: 10 * 60_000,
  messageBytes: 64 * KB,
  backlogBytes: 16 * MB,
}

/** Copying, encoding and decoding all recurse; devalue overflows the stack from 1,000 levels. */
export const MAX_DEPTH = 500

/** nginx's default buffer for a response's headers. Not even a request's id may push a block past it. */
export const PROXY_BYTES = 4096

/** The most that making a response private adds to its headers. */
export const PRIVATE_BYTES = 'Cache-Control: private\r\n'.length

/** In an object, a map or a buffer, the key of the marker. */
export const CUT_KEY = '…'

export function cutMarker(missing: string, limit: keyof Limits): string {
  return `[${missing}; raise limits.${limit}]`
}
