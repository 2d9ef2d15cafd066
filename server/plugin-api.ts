// All that a plugin sees of a bridge. The built-in plugins use nothing else.
import type { Session } from 'node:inspector'
import type { ConsoleLog } from '../protocol/console-log.js'
import type { Limits } from '../protocol/limits.js'
import type { Batch, EncodedValues, Entry, FrameVariables, RequestSummary } from '../protocol/wire.js'

/**
 * An opt-in part of a bridge. What it throws is noted in the terminal, and never breaks a request.
 *
 * @example
 * const timing: Plugin = {
 *   name: 'timing',
 *   setup: (api) => api.onRequest((request) => request.log('came at', new Date())),
 * }
 */
export interface Plugin {
  /** No two plugins of one bridge may share it. */
  readonly name: string
  /** Throw here to keep the app from starting. It is called for a bridge that is off, too. */
  check?(circumstances: { production: boolean; password: string | undefined }): void
  /** Called once for each bridge that is on. */
  setup(api: PluginApi): void
}

export interface PluginApi {
  readonly limits: Readonly<Limits>
  /** The project's folder as this process sees it. */
  readonly root: string
  /** The same folder as the editor sees it. */
  readonly editorRoot: string
  /** `consoleLog`, which logs to whichever request is current. */
  readonly log: ConsoleLog
  /** Calls `listener` with each of the developer's requests, before the app has it. */
  onRequest(listener: (request: PluginRequest) => void): void
  /** The developer's request on whose behalf the running code works, if there is one. */
  currentRequest(): PluginRequest | undefined
  /** Calls `listener` with each error that a request is about to show. What it returns is shown with it. */
  onError(listener: (error: unknown, request: PluginRequest) => FrameVariables[] | undefined): void
  /** Calls `listener` inside `consoleLog.pause()`, which waits for what it returns. */
  onPause(listener: (request: PluginRequest) => Promise<void> | undefined): void
  /** Serves `<path>/<name>`. A name that ends in a slash takes every path below it. */
  route(name: string, handler: RouteHandler, options?: RouteOptions): void
  onClose(callback: () => void): void
  /** Writes a line to the terminal. With a `topic`, only the first of that topic is written. */
  notice(message: string, topic?: string): void
  /** The text with its secrets masked. Source code keeps its lines. */
  mask(text: string, kind?: 'text' | 'source'): string
  /** What to log for a value of this name: the value itself, unless the name marks it as a secret. */
  maskNamed(name: string, value: unknown): unknown
  /** A masked copy of the value as it is now, of about 64 KB at the most. */
  encode(value: unknown): EncodedValues
  /** JSON that outlives the process, for this user, project and plugin alone. Give it a version. */
  readonly saved: SavedData
  /** The app's files in a script that the inspector has reported, or `undefined` if it has none. */
  sourcesOf(script: { url: string; sourceMapURL?: string | undefined }): ScriptSources | undefined
  /** The developer's recent requests, from every process that shares the store, oldest first. */
  storedRequests(): Promise<StoredRequest[]>
  storedRequest(id: string): Promise<StoredRequest | undefined>
  /** Collects what code logs outside any request. Stacks call that code `scriptName`. */
  record(scriptName: string): Recording
  /** A new session with V8's inspector, which the plugin must disconnect. Throws where there is none. */
  connectInspector(): Session
  /** Whether the process has a port open for debuggers. Pausing it may then hang it. */
  isInspectorOpen(): boolean
}

/** A name is letters, digits, `-` and `_`. What has not been written for 30 days is dropped. */
export interface SavedData {
  read(name: string): unknown
  /** `undefined` deletes. Where nothing can be written, the terminal says so once. */
  write(name: string, value: unknown): void
}

/** Files are named from the project's root. Lines and columns count from 1. */
export interface ScriptSources {
  readonly files: string[]
  /** Whether the script was compiled. If not, it is its one file. */
  readonly isMapped: boolean
  /** Where the script's code at this line and column was written. */
  find(line: number, column: number): { file: string; line: number; column: number } | undefined
  /** The file's text as the source map holds it, not masked. */
  textOf(file: string): string | undefined
}

export interface PluginRequest {
  readonly id: string
  /** Tells one browser profile from another. It grants nothing, and is absent where no cookie came. */
  readonly browser: string | undefined
  /** Whether it has the sign-in that a route which runs code asks for. */
  readonly isSignedIn: boolean
  readonly method: string
  /** The path and query, masked. */
  readonly url: string
  /** The server's origin, as the request names it. */
  readonly origin: string
  /** By lower-case name, and not masked. */
  readonly headers: Readonly<Record<string, string | string[] | undefined>>
  /** Where the browser finds the bridge's routes. */
  readonly base: string
  /** A `consoleLog` that is tied to this request. */
  readonly log: ConsoleLog
  /** What it has logged so far. */
  entries(): Entries
  /** An entry with one value: its `route`, `headers`, `query`, `cookieJar` and `body`, bounded and masked. */
  describe(): Entry
  /** Stores the request even if it logs nothing, with these JSON fields. Nothing masks them for you. */
  keep(fields: object): void
  /** Calls `listener` just before the response's headers go out. If it throws, its changes are dropped. */
  onHead(listener: (head: ResponseHead) => void): void
  /** Calls `listener` once the response has ended or the client has gone; at once, if that is past. */
  onEnd(listener: () => void): void
  /** Logs the error as a warning after `label`, unless the request has shown it already. */
  report(error: unknown, label: string): void
}

/** Entries that are decoded as they are read. One marker stands for any that are no longer kept. */
export interface Entries extends Iterable<Entry> {
  readonly count: number
}

export interface ResponseHead {
  readonly status: number
  /** The bytes that the headers take so far. Entries must stay within `limits.headerBytes`. */
  readonly size: number
  /** The bytes that the bridge's own headers will need after yours. */
  readonly reserved: number
  get(name: string): string | undefined
  add(name: string, value: string): void
  /** Keeps the response out of shared caches. Call it before you add anything that visitors must not see. */
  keepPrivate(): void
}

/** Reading a body of over `limits.messageBytes` fails with a `RangeError`. */
export type RouteHandler = (request: Request, context: RouteContext) => Response | Promise<Response>

export interface RouteOptions {
  /**
   * - `trusted`: for whoever may see logs.
   * - `sign-in`: for a route that runs code. It takes only a POST of JSON, from the server's own
   *   origin, with a sign-in even on this machine, and cannot be added in production. With no
   *   `password`, the terminal prints a link that signs in once.
   * - `extension`: for a browser extension. With a `password`, visitors reach it too, so the handler
   *   must ask `isTrusted` or check a token.
   * @default 'trusted'
   */
  access?: 'trusted' | 'sign-in' | 'extension' | undefined
}

export interface RouteContext {
  /** The path below the route's name, still encoded. */
  readonly rest: string
  readonly peer: string | undefined
  /** As in {@link PluginRequest}. */
  readonly browser: string | undefined
  readonly isTrusted: boolean
  /** Aborts when the response has ended or the client has gone. */
  readonly signal: AbortSignal
  /** For a client that keeps no cookies. Absent where the bridge has no `password`. */
  readonly signIn: { attempt(password: string): SignInAttempt; isValid(token: string): boolean } | undefined
}

/** `retryAfter` is in seconds, for a peer that has tried too many passwords. */
export type SignInAttempt = { token: string } | { retryAfter: number } | 'wrong'

export interface StoredRequest {
  readonly summary: RequestSummary
  /** Whether its response has ended. */
  readonly isAnswered: boolean
  /** Whether a plugin has called `keep` on it. */
  readonly isKept: boolean
  /** What plugins have kept with it. */
  fields(): Record<string, unknown>
  entries(): Entries
}

export interface Recording {
  /** What `code` and its callbacks log is collected, from `console` too, until `finish`. */
  run<T>(code: () => T): T
  /** The entries, and one that holds `value`, bounded and masked. */
  finish(value: unknown): { logs: Batch; result: Entry }
}
