import type { IncomingMessage, ServerResponse } from 'node:http'
import { types } from '../../../server/runtime/node.js'
import { type AnyMethod, patchMethod } from '../../../server/runtime/patch.js'
import { type Body, plainBody, type WriteCallback } from '../../page/body.js'
import {
  conditionsFor,
  noteResponse,
  readValidators,
  resourceOf,
  type Validators,
} from '../../page/caching.js'
import { CompressedBody } from '../../page/compressed-body.js'
import type { HeaderEdits } from '../../page/draft-head.js'
import { planResponse } from '../../page/plan.js'
import { skipReason } from '../../page/skip.js'
import type { PageHost } from '../../response/page-host.js'
import { editHeaders, readHeadCall, setPassedHeaders } from './head-call.js'
import { keepHeaderBytes } from './header-bytes.js'
import { type Outlet, outletOf } from './outlet.js'
import { RequestView } from './request-view.js'
import { showOwnHeaders } from './response-view.js'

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
  readonly #resource: string
  /** Whether a middleware that was mounted before us sees the bytes that we write. */
  readonly #isOverheard: boolean
  #conditions: { validators: Validators; view: RequestView } | undefined
  /** Whether a call of ours is on its way through such middleware. */
  #isSending = false
  /** Whether the page would have gone out with a `Content-Length`. */
  #hadLength = false
  /** Whether such middleware compresses the page, and so writes buffers whatever the app wrote. */
  #isRecoded = false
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
    this.#resource = resourceOf(req)
    const native = Object.getPrototypeOf(res)
    this.#isOverheard = write !== native.write || end !== native.end
    this.#guarded(() => this.#takeValidators())
    this.#out = {
      write: (chunk, callback) => this.#send(write, callback ? [chunk, undefined, callback] : [chunk]),
      // With no chunk: HTTP/2's `end` would pass one to `res.write`, through every wrapper again.
      end: () => {
        this.#body = undefined
        Reflect.deleteProperty(res, 'writableEnded')
        this.#send(end, [])
        for (const call of this.#late?.splice(0) ?? []) call()
      },
    }
  }

  /** The app gets all its conditions back as soon as it says that the response is no page. */
  #takeValidators(): void {
    const res = this.#res
    const validators = readValidators(this.#req, this.#resource, this.#host.clientHash)
    if (!validators) return
    const view = new RequestView(this.#req)
    this.#conditions = { validators, view }
    view.show(validators.ifPage)
    patchMethod(res, 'setHeader', (setHeader, self, args) => {
      const result = setHeader.apply(self, args)
      if (String(args[0]).toLowerCase() === 'content-type') {
        this.#guarded(() => view.show(conditionsFor(validators, String([args[1]].flat().at(-1)))))
      }
      return result
    })
  }

  #send(method: AnyMethod, args: unknown[]): boolean {
    const wasSending = this.#isSending
    this.#isSending = true
    try {
      return method.apply(this.#res, args)
    } finally {
      this.#isSending = wasSending
    }
  }

  writeHead(original: AnyMethod, args: unknown[]): unknown {
    const res = this.#res
    if (res.headersSent) return original.apply(res, args)
    const result = this.#writeHead(original, args)
    this.#guarded(() => {
      this.#conditions?.view.show(this.#conditions.validators.own)
      const head = readHeadCall(res, args)
      if (head && this.#req.method === 'GET') noteResponse(this.#resource, head, this.#body !== undefined)
    })
    return result
  }

  #writeHead(original: AnyMethod, args: unknown[]): unknown {
    const res = this.#res
    const cached = this.#conditions?.validators.pages ?? []
    const call = this.#decided ? undefined : this.#guarded(() => readHeadCall(res, args))
    const plan = call && this.#guarded(() => planResponse(this.#req, this.#host, cached, call, this.#start))
    if (!call || !plan) return original.apply(res, args)

    setPassedHeaders(res, call)
    const undo = this.#guarded(() => editHeaders(res, plan.edits))
    if (!undo) {
      this.#decided = true
      return original.apply(res, call.statusLine)
    }
    if (plan.body) this.#guarded(() => this.#host.injecting())
    const encoding = res.getHeader('content-encoding')
    let result: unknown
    try {
      result = original.apply(res, call.statusLine)
    } catch (error) {
      // The app may catch this and send something else.
      if (!res.headersSent) editHeaders(res, undo)
      throw error
    }
    this.#decided = true
    this.#hadLength ||= undo['Content-Length'] !== undefined
    this.#isRecoded = res.getHeader('content-encoding') !== encoding
    this.#guarded(() => this.#showOwnHeaders(plan.edits, undo))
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

  #showOwnHeaders(edits: HeaderEdits, own: HeaderEdits): void {
    // Threat: a cache that has recorded our script decides at `finish` whether it may keep the page.
    const { 'Cache-Control': _, ...allButControl } = own
    showOwnHeaders(this.#res, edits, this.#isOverheard ? allButControl : own, () => this.#isSending)
  }

  #keepHeaderBytes(args: unknown[]): void {
    if (!this.#isRecoded) this.#guarded(() => keepHeaderBytes(this.#res, args, this.#hadLength))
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
    if (!this.#body) return pass()
    this.#keepHeaderBytes(args)
    return this.#body.write(bytes, callbackOf(args))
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
    if (!res.headersSent && this.#isPage(bytes)) {
      this.#hadLength = !res.hasHeader('trailer')
      this.#sendHeaders(bytes)
    }
    const body = this.#body
    if (!body) return this.#endUnchanged(pass)

    this.#keepHeaderBytes(args[0] ? args : [])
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
