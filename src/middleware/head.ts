// A response's headers at the last moment: complete, so that their size is exact, and past every
// other middleware, so that none of them stores or logs what we add.
import type { OutgoingHttpHeaders, ServerResponse } from 'node:http'
import type { ServerHttp2Stream } from 'node:http2'

/** nginx's default buffer. Not even a request's id may push a header block past it. */
export const PROXY_BYTES = 4096

export interface Head {
  readonly status: number
  /** The bytes that the block takes on the wire, without compression. */
  readonly size: number
  /** All values of a header, joined. */
  get(name: string): string | undefined
  add(name: string, value: string): void
  /** `name` may be a regular expression's source. */
  remove(name: string): void
}

/** Node keeps the finished block in `_header` until the first write. */
type Http1Response = ServerResponse & { _header?: string | null; _headerSent?: boolean }

const patterns = new Map<string, RegExp>()

function linesOf(name: string): RegExp {
  let pattern = patterns.get(name)
  if (!pattern) {
    pattern = new RegExp(`\\r\\n${name}: ([^\\r]*)`, 'gi')
    patterns.set(name, pattern)
  }
  pattern.lastIndex = 0
  return pattern
}

class TextHead implements Head {
  private added = ''

  constructor(
    readonly status: number,
    private text: string,
  ) {}

  get size(): number {
    return this.text.length + this.added.length
  }

  get(name: string): string | undefined {
    const pattern = linesOf(name)
    let values: string | undefined
    for (let line = pattern.exec(this.text); line; line = pattern.exec(this.text)) {
      values = values === undefined ? line[1] : `${values}, ${line[1]}`
    }
    return values
  }

  add(name: string, value: string): void {
    this.added += `${name}: ${value}\r\n`
  }

  remove(name: string): void {
    this.text = this.text.replace(linesOf(name), '')
  }

  toString(): string {
    return `${this.text.slice(0, -2)}${this.added}\r\n`
  }
}

class ObjectHead implements Head {
  constructor(readonly headers: OutgoingHttpHeaders) {}

  get status(): number {
    return Number(this.headers[':status'] ?? 200)
  }

  get size(): number {
    const lines = Object.entries(this.headers).flatMap(([name, value]) =>
      [value].flat().map((one) => `${name}: ${one}\r\n`),
    )
    // Node adds the date later.
    return lines.join('').length + 40
  }

  get(name: string): string | undefined {
    const value = this.headers[name.toLowerCase()]
    return value === undefined ? undefined : [value].flat().join(', ')
  }

  add(name: string, value: string): void {
    const earlier = this.headers[name.toLowerCase()]
    this.headers[name.toLowerCase()] = earlier === undefined ? value : [earlier, value].flat().map(String)
  }

  remove(name: string): void {
    for (const key of Object.keys(this.headers)) {
      if (linesOf(name).test(`\r\n${key}: `)) delete this.headers[key]
    }
  }
}

interface Listener {
  /** If this throws, the headers go out as the app wrote them. */
  onHead(head: Head): void
  fault(error: unknown): void
}

export function watchHead(res: Http1Response & { stream?: ServerHttp2Stream }, listener: Listener): void {
  const { stream, writeHead } = res
  if (typeof stream?.respond === 'function') {
    watchStream(stream, listener)
    return
  }
  res.writeHead = function (this: Http1Response, ...args: unknown[]) {
    const wasWritten = Boolean(res._header)
    const result = Reflect.apply(writeHead, this, args)
    if (wasWritten || !res._header || res._headerSent) return result
    try {
      const head = new TextHead(res.statusCode, res._header)
      listener.onHead(head)
      res._header = head.toString()
    } catch (error) {
      listener.fault(error)
    }
    return result
  }
}

const streamListeners = new WeakMap<ServerHttp2Stream, Listener[]>()

/** One wrapper for all listeners, so that they run in the order in which they came, as on HTTP/1. */
function watchStream(stream: ServerHttp2Stream, first: Listener): void {
  const listeners = streamListeners.get(stream) ?? []
  if (listeners.push(first) > 1) return
  streamListeners.set(stream, listeners)
  const { respond } = stream
  stream.respond = function (headers, options) {
    if (stream.headersSent || Array.isArray(headers)) return respond.call(this, headers, options)
    let sent = headers as OutgoingHttpHeaders
    for (const listener of listeners) {
      const head = new ObjectHead({ ...sent })
      try {
        listener.onHead(head)
        sent = head.headers
      } catch (error) {
        listener.fault(error)
      }
    }
    return respond.call(this, sent, options)
  }
}
