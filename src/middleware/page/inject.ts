import type { IncomingMessage, ServerResponse } from 'node:http'
import { types } from 'node:util'
import { type AnyMethod, patchMethod } from '../../server/patch.js'
import { type Body, plainBody, type WriteCallback } from './body.js'
import { type CachedPage, takeValidators } from './caching.js'
import { CompressedBody } from './compressed-body.js'
import { editHeaders, readHeadCall, setPassedHeaders } from './head.js'
import type { PageHost } from './host.js'
import { type Outlet, outletOf } from './outlet.js'
import { planResponse } from './plan.js'
import { skipReason } from './skip.js'

/** Appends our script to this response, if it turns out to be a page. Call it before the app runs. */
export function injectIntoPage(req: IncomingMessage, res: ServerResponse, host: PageHost): void {
  const outlet = outletOf(res)
  const injection = new Injection(req, res, host, outlet)
  patchMethod(outlet, 'writeHead', (original, _, args) => injection.writeHead(original, args))
  patchMethod(outlet, 'write', (original, _, args) => injection.write(original, args))
  patchMethod(outlet, 'end', (original, _, args) => injection.end(original, args))
}

/** A call that Node would refuse is always passed on as it is, so that the error is Node's own. */
class Injection {
  readonly #req: IncomingMessage
  readonly #res: ServerResponse
  readonly #host: PageHost
  readonly #cached: CachedPage[]
  readonly #out: Body
  #decided = false
  /** The first chunk, while it is what makes the headers go out. */
  #start: Buffer | undefined
  /** Set from a page's headers until its last byte. */
  #body: Body | undefined
  /** Calls made after the app's `end`, while a compressed page is still on its way out. */
  #late: (() => void)[] | undefined

  constructor(req: IncomingMessage, res: ServerResponse, host: PageHost, { write, end }: Outlet) {
    this.#req = req
    this.#res = res
    this.#host = host
    this.#cached = this.#guarded(() => takeValidators(req, host.clientHash)) ?? []
    this.#out = {
      write: (chunk, callback) =>
        callback ? write.call(res, chunk, undefined, callback) : write.call(res, chunk),
      // With no chunk: HTTP/2's `end` would pass one to `res.write`, through every wrapper again.
      end: () => {
        this.#body = undefined
        Reflect.deleteProperty(res, 'writableEnded')
        end.call(res)
        for (const call of this.#late?.splice(0) ?? []) call()
      },
    }
  }

  writeHead(original: AnyMethod, args: unknown[]): unknown {
    const res = this.#res
    const call = this.#decided || res.headersSent ? undefined : this.#guarded(() => readHeadCall(res, args))
    const plan =
      call && this.#guarded(() => planResponse(this.#req, this.#host, this.#cached, call, this.#start))
    if (!call || !plan) return original.apply(res, args)

    setPassedHeaders(res, call)
    const undo = this.#guarded(() => editHeaders(res, plan.edits))
    if (!undo) {
      this.#decided = true
      return original.apply(res, call.statusLine)
    }
    if (plan.body) this.#guarded(() => this.#host.injecting())
    let result: unknown
    try {
      result = original.apply(res, call.statusLine)
    } catch (error) {
      // The app may catch this and send something else.
      if (!res.headersSent) editHeaders(res, undo)
      throw error
    }
    this.#decided = true
    if (plan.body) {
      const { coding, rewriter } = plan.body
      this.#body = this.#guarded(() =>
        coding === 'identity'
          ? plainBody(rewriter, this.#out)
          : new CompressedBody(res, coding, rewriter, this.#out, this.#host),
      )
    }
    return result
  }

  write(original: AnyMethod, args: unknown[]): unknown {
    const pass = () => original.apply(this.#res, args)
    if (this.#settled) return pass()
    if (this.#late) {
      this.#late.push(pass)
      return false
    }
    const bytes = bytesOf(args[0], args[1])
    if (!bytes) return pass()
    this.#sendHeaders(bytes)
    return this.#body ? this.#body.write(bytes, callbackOf(args)) : pass()
  }

  end(original: AnyMethod, args: unknown[]): unknown {
    const res = this.#res
    const pass = () => original.apply(res, args)
    if (this.#settled) return pass()
    if (this.#late) {
      this.#late.push(pass)
      return res
    }
    const bytes = args[0] && typeof args[0] !== 'function' ? bytesOf(args[0], args[1]) : Buffer.alloc(0)
    if (!bytes) return pass()
    // Node works out a length only if its own `end` sends the headers, so other replies are left to it.
    if (!res.headersSent && this.#isPage(bytes)) this.#sendHeaders(bytes)
    const body = this.#body
    if (!body) return this.#endUnchanged(pass)

    const callback = callbackOf(args)
    if (callback) res.once('finish', callback)
    if (bytes.length > 0) body.write(bytes)
    this.#late = []
    body.end()
    if (this.#body) Object.defineProperty(res, 'writableEnded', { value: true, configurable: true })
    return res
  }

  /** Whether the rest of the response is none of our business. */
  get #settled(): boolean {
    return !this.#body && (this.#decided || this.#res.headersSent)
  }

  #isPage(start: Buffer): boolean | undefined {
    return this.#guarded(() => {
      const head = readHeadCall(this.#res, [this.#res.statusCode])
      return head && !skipReason(this.#req.method, head, start)
    })
  }

  /** Does what Node's first write would, through the outermost `writeHead`, so every hook has its say. */
  #sendHeaders(start: Buffer): void {
    if (this.#decided || this.#res.headersSent) return
    this.#start = start
    try {
      this.#res.writeHead(this.#res.statusCode)
    } finally {
      this.#start = undefined
    }
  }

  /** The body is about to pass us by, so a header hook can no longer make it a page. A 304 has none. */
  #endUnchanged(pass: () => unknown): unknown {
    this.#decided ||= this.#res.statusCode !== 304
    try {
      return pass()
    } catch (error) {
      // The app may catch this and send a page after all.
      this.#decided = this.#res.headersSent
      throw error
    }
  }

  #guarded<T>(step: () => T): T | undefined {
    try {
      return step()
    } catch (error) {
      this.#host.fault(error)
      return undefined
    }
  }
}

function bytesOf(chunk: unknown, encoding: unknown): Buffer | undefined {
  if (types.isUint8Array(chunk)) return Buffer.from(chunk.buffer, chunk.byteOffset, chunk.byteLength)
  if (typeof chunk !== 'string') return undefined
  if (!encoding || typeof encoding === 'function') return Buffer.from(chunk)
  return typeof encoding === 'string' && Buffer.isEncoding(encoding)
    ? Buffer.from(chunk, encoding)
    : undefined
}

function callbackOf(args: unknown[]): WriteCallback | undefined {
  return args.find((arg): arg is WriteCallback => typeof arg === 'function')
}
