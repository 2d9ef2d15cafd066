// All that the core asks of a runtime. A driver makes one port for each request.
import type { Socket, SocketListener } from '../../server/delivery/sockets.js'
import type { RequestInfo } from '../../server/request/request-info.js'
import type { Scope } from '../../server/scope/scope.js'
import type { HeadListener } from './head.js'
import type { PageHost } from './page-host.js'

export interface Port {
  readonly request: RequestInfo
  /** What the framework has cut from the front of the URL before it came to us. */
  readonly mount: string
  /** The path and query below the mount. */
  readonly url: string
  /** Set where a tab cannot open its WebSocket straight away. */
  readonly sockets?: 'after a poll' | 'never'

  // For a request that the app answers. The core calls these before the app runs.

  /** The response's status, once its headers have gone out. */
  readonly sentStatus: number | undefined
  /** Keeps `scope` current wherever the request's streams run app code, and reports the end once. */
  follow(scope: Scope, listener: EndListener): void
  /** Listeners run in the order in which they were added. */
  onHead(listener: HeadListener): void
  /** Appends our script to the response, if it turns out to be a page. */
  injectScript(host: PageHost): void
  /** The request is trusted, so a tab may soon open a WebSocket to the same server and mount. */
  expectSockets(): void

  // For a request that one of our routes answers.

  /** Whether the server has been told to close, so that nothing lasting should start. */
  readonly isClosing: boolean
  /** `undefined` for a body of over `limit` bytes, or one that was broken off. */
  readBody(limit: number): Promise<RequestBody | undefined>
  send(reply: Reply): void
  /** Turns the request into a WebSocket and returns true, or leaves it to be answered. */
  upgrade(connect: (socket: Socket) => SocketListener): Promise<boolean> | boolean
  /** Calls back when the reply has ended or the client has gone. */
  onClose(callback: () => void): void
  /** Ends the request with no reply. */
  abort(): void
}

export interface EndListener {
  onEnd(event: 'finished' | 'aborted'): void
}

/** The bytes, or what a body parser that was mounted before us has made of them. */
export type RequestBody = { bytes: Buffer } | { parsed: object }

export interface Reply {
  status: number
  /** They replace those that earlier middleware has set, and all its CORS headers. Cookies are added. */
  headers: Record<string, string | number | string[]>
  body: string | ReadableStream<Uint8Array> | LiveBody
  /** The connection must not be used again. */
  isLast?: true
}

/** A body that is written for as long as the client stays. It keeps neither the process nor its server alive. */
export type LiveBody = (sink: Sink) => { onDrain(): void; onClose(): void }

export interface Sink {
  /** Sends at once, as the process may be about to die. Returns false to ask for a wait until `onDrain`. */
  write(text: string): boolean
  /** Whether all that was written has left. */
  readonly isIdle: boolean
  /** Ends the body without waiting for a reader that has stalled. */
  end(): void
}
