// Catches a Node response's headers just before they are written, on HTTP/1 and HTTP/2.
import type { ServerResponse } from 'node:http'
import type { ServerHttp2Stream } from 'node:http2'
import { editHead, type Head, type HeadListener, ObjectHead } from '../response/head.js'
import { hidesLaterLines } from '../response/timing-syntax.js'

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
    const line = `${name}: ${value}\r\n`
    const pattern = linesOf(name)
    let next = pattern.exec(this.text)
    while (next && !hidesLaterLines(name, next[1] as string)) next = pattern.exec(this.text)
    if (next) this.text = this.text.slice(0, next.index + 2) + line + this.text.slice(next.index + 2)
    else this.added += line
  }

  remove(name: string): void {
    this.text = this.text.replace(linesOf(name), '')
  }

  toString(): string {
    return `${this.text.slice(0, -2)}${this.added}\r\n`
  }
}

export function watchHead(res: Http1Response & { stream?: ServerHttp2Stream }, listener: HeadListener): void {
  const { stream, writeHead } = res
  if (typeof stream?.respond === 'function') {
    watchStream(stream, listener)
    return
  }
  // Declared first, or V8 would put it into the old generation, and with it the response.
  function writeOurHead(this: Http1Response, ...args: unknown[]) {
    const wasWritten = Boolean(res._header)
    const result = Reflect.apply(writeHead, this, args)
    if (wasWritten || !res._header || res._headerSent) return result
    try {
      if (res._header === UNRENDERED) {
        editUnrendered(res, listener)
        return result
      }
      const head = new TextHead(res.statusCode, res._header)
      listener.onHead(head)
      res._header = head.toString()
    } catch (error) {
      listener.fault(error)
    }
    return result
  }
  res.writeHead = writeOurHead
}

/** Bun's `_header` once the headers are fixed. It writes them out only with the body's first bytes. */
const UNRENDERED = ' '

function editUnrendered(res: Http1Response, listener: HeadListener): void {
  const own = res.getHeaders()
  const head = new ObjectHead({ ...own, ':status': res.statusCode })
  listener.onHead(head)
  res._header = null
  try {
    for (const name of Object.keys(own)) if (!(name in head.headers)) res.removeHeader(name)
    for (const [name, value] of Object.entries(head.headers)) {
      if (name !== ':status' && value !== undefined && value !== own[name]) res.setHeader(name, value)
    }
  } finally {
    res._header = UNRENDERED
  }
}

const streamListeners = new WeakMap<ServerHttp2Stream, HeadListener[]>()

/** One wrapper for all listeners, so that they run in the order in which they came, as on HTTP/1. */
function watchStream(stream: ServerHttp2Stream, first: HeadListener): void {
  const listeners = streamListeners.get(stream) ?? []
  if (listeners.push(first) > 1) return
  streamListeners.set(stream, listeners)
  const { respond } = stream
  const respondWithOurs: typeof respond = function (this: ServerHttp2Stream, headers, options) {
    if (stream.headersSent || Array.isArray(headers)) return respond.call(this, headers, options)
    const sent = editHead(new ObjectHead({ ...headers }), listeners).headers
    return respond.call(this, sent, options)
  }
  stream.respond = respondWithOurs
}
