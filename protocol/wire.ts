/**
 * What a tab and a server must agree on: our own revision, then devalue's major version, because
 * devalue's format may change with it. A tab that sees another value asks to be reloaded.
 */
export const PROTOCOL = '1.6'

export const DEFAULT_PATH = '/__console'

/** Starts the name of our `Server-Timing` metric. The rest is an {@link Envelope} in base64url. */
export const METRIC_PREFIX = 'cb.'

export const LEVELS = ['debug', 'info', 'warn', 'error'] as const
export type Level = (typeof LEVELS)[number]

export type Method = Level | 'log' | 'table' | 'dir' | 'group' | 'groupCollapsed' | 'groupEnd'

/** A method's position in {@link LEVELS}. */
export function rankOf(method: Method = 'log'): number {
  return method === 'debug' ? 0 : method === 'warn' ? 2 : method === 'error' ? 3 : 1
}

/** A call's arguments: a JSON array where JSON loses nothing, else devalue's text. */
export type EncodedValues = unknown[] | string

/** One console call. The keys are short because entries share 3.5 KB with the app's headers. */
export interface Entry {
  /** The values. */
  v: EncodedValues
  /** The console method, when it is not `log`. */
  m?: Method
  /** The tag. */
  t?: string
  /** The site, as `file:line:column`. A file inside the project's root is relative to it. */
  s?: string
  /** The stack of a `trace` call. */
  k?: string
  /** The source around the error that this entry holds. */
  e?: Excerpt
  /** Set when `capture.console` took the entry from the server's own console. */
  c?: 1
  /** The step that this entry reports. A query's parameters are the entry's second value. */
  d?: Timing
  /** Set on the timeline's text chart, which a reader that draws the steps itself leaves out. */
  z?: 1
  /** The variables that the app's frames had when this entry's error was thrown, innermost first. */
  l?: FrameVariables[]
}

export interface FrameVariables {
  /** The function's name. */
  name: string
  /** The site that the frame had reached. */
  s: string
  /** One value: the variables, by name. */
  v: EncodedValues
}

export const TIMELINE_TAG = 'timeline'

/** A step of a request that took time. */
export interface Timing {
  kind: 'span' | 'query' | 'http' | 'process'
  /** The span's name, the SQL, the method and URL, or the command. */
  name: string
  /** Its start, in milliseconds after the request's. */
  at: number
  /** Absent for a query that nobody timed. */
  ms?: number
  /** An HTTP status, an exit code, a signal, an error's code, or `failed`. */
  outcome?: number | string
  /** How many rows a query returned or changed, where its driver tells. */
  rows?: number
}

/** Whether a step's outcome is a failure. */
export function hasFailed(kind: string, outcome: Timing['outcome']): boolean {
  if (typeof outcome !== 'number') return outcome !== undefined
  return kind === 'process' ? outcome !== 0 : outcome >= 400
}

export interface Excerpt {
  site: string
  /** Numbered lines, with the failing one marked. */
  code: string
  /** A URL that opens the site in the user's editor. */
  editor: string
}

export interface RequestSummary {
  id: string
  method: string
  url: string
  /** Milliseconds since the epoch. */
  start: number
  /** Absent until the response's headers are out. */
  status?: number
  ms?: number
}

/** Consecutive entries of one request. Their numbers are what lets a tab print each only once. */
export interface Batch extends RequestSummary {
  /** The number of the first entry, counting from 0. */
  from: number
  /** The next batch follows at once and belongs in the same console group. */
  more?: true
  /** For entries that were logged after the response had ended: how many milliseconds after. */
  after?: number
  entries: Entry[]
}

/** A request's id and a number of its entries. */
export type Count = [id: string, entries: number]

/** What a response tells the tab that receives it, in a header or in the injected script. */
export interface Envelope {
  protocol: string
  /** Where the bridge's routes are, when not at {@link DEFAULT_PATH}. */
  base?: string
  /** The redirects that led here, then this request, each with its entries so far. */
  ids: Count[]
  /** Those entries, when they all fit. */
  batches?: Batch[]
  /** The page has a content security policy, so a script without its nonce must not be tried. */
  policy?: true
  /** The tab must poll before it opens a socket. */
  poll?: true
}

export interface TabState {
  url: string
  /** Milliseconds since the person last used the tab. */
  idle: number
  /** The tab has just started to load another page. */
  leaving?: boolean
  /** What the page has sent over the app's own WebSockets since the last state. */
  sent?: SentMessage[]
}

/** A message by its `markOf`, and how many milliseconds ago it was sent. */
export type SentMessage = [mark: number, age: number]

export type ClientMessage =
  | ({ type: 'state' } & TabState)
  /** "These requests are mine, and I hold this many entries of each." Also acknowledges batches. */
  | { type: 'claim'; ids: Count[] }

export type ServerMessage =
  /** `poll` says that this server takes no socket. */
  | { type: 'hello'; protocol: string; poll?: true }
  /** For each id, the first entry that the tab is owed, or -1 when another tab has the request. */
  | { type: 'claimed'; ids: Count[] }
  /** Entries before `owed` were printed already, here or in another tab. */
  | { type: 'batch'; owed: number; batch: Batch }
  /** Entries of a page that is still loading, for the document that it will replace. */
  | { type: 'preview'; batch: Batch }

export function parseSite(site: string): { file: string; line: number; column: number } {
  const [, file = site, line = 1, column = 1] = /^(.*):(\d+):(\d+)$/s.exec(site) ?? []
  return { file, line: Number(line), column: Number(column) }
}

/** Whether a value can be the id of a request, a tab or a browser. */
export const isId = (value: unknown): value is string =>
  typeof value === 'string' && /^[\w-]{8,64}$/.test(value)

export const isCount = (value: unknown) => Number.isSafeInteger(value) && (value as number) >= 0
