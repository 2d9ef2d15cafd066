import type { Bridge } from '../../server/bridge.js'
import { recordRequestError } from '../../server/capture/request-error.js'
import type { Scope } from '../../server/scope/scope.js'
import { isUntrusted } from '../../server/scope/untrusted-scope.js'
import { runIn } from '../core/run-in.js'
import { editHead, type HeadListener } from '../response/head.js'
import type { PageHost } from '../response/page-host.js'
import type { EndListener, Port, Reply } from '../response/port.js'
import { type Follower, open, relay } from './body.js'
import { FetchRequest } from './fetch-request.js'
import { headersOf, headOf } from './head.js'
import { Navigation } from './page.js'
import { readBody, responseOf } from './routes.js'
import type { Connect, Runtime } from './runtime.js'

/** Whether a handler's result is a response that could be made again: not an upgrade's, nor `Response.error()`. */
const isOrdinary = (result: unknown): result is Response =>
  result instanceof Response && result.status >= 200 && !result.bodyUsed

export class FetchPort implements Port {
  readonly request: FetchRequest
  readonly mount = ''
  readonly url: string
  readonly sockets: 'after a poll' | 'never'
  readonly isClosing = false
  /** Settles when one of our routes has answered. */
  readonly reply: Promise<Response>
  sentStatus: number | undefined
  private answer!: (response: Response) => void
  private scope: Scope | undefined
  private navigation: Navigation | undefined
  private readonly headListeners: HeadListener[] = []
  private readonly endListeners: EndListener[] = []

  private readonly follower: Follower = {
    enter: (step) => (this.scope && !this.bridge.closed ? runIn(this.bridge, this.scope, step) : step()),
    onError: (error) => recordRequestError(error, this.request.native),
    onEnd: (event) => {
      for (const listener of this.endListeners.splice(0)) listener.onEnd(event)
    },
  }

  constructor(
    private readonly bridge: Bridge,
    native: Request,
    private readonly runtime: Runtime,
  ) {
    this.request = new FetchRequest(native, runtime.peer)
    this.url = this.request.url
    this.sockets = runtime.upgrade ? 'after a poll' : 'never'
    this.reply = new Promise((resolve) => {
      this.answer = resolve
    })
  }

  follow(scope: Scope, listener: EndListener) {
    this.scope = scope
    this.onEnd(listener)
  }

  onHead(listener: HeadListener) {
    this.headListeners.push(listener)
  }

  injectScript(host: PageHost) {
    this.navigation = new Navigation(this.request, host)
  }

  expectSockets() {}

  readBody(limit: number) {
    return readBody(this.request.native, limit)
  }

  send(reply: Reply) {
    if (typeof reply.body === 'function') this.runtime.keepOpen?.()
    this.answer(responseOf(reply, this.request.method, this.follower))
  }

  upgrade(connect: Connect) {
    const { upgrade, 'sec-websocket-key': key } = this.request.headers
    const response =
      upgrade?.toLowerCase() === 'websocket' && key ? this.runtime.upgrade?.(connect) : undefined
    if (response) this.answer(response)
    return response !== undefined
  }

  onClose(callback: () => void) {
    this.onEnd({ onEnd: callback })
  }

  /** A handler has no way to hang up. */
  abort() {
    this.answer(new Response(null, { status: 500 }))
    this.follower.onEnd('aborted')
  }

  /** Runs the app's handler, and returns its result with our changes. */
  async run<T>(handle: () => T | Promise<T>): Promise<T | Response> {
    const { scope } = this
    if (!scope) return handle()
    try {
      const result = await handle()
      if (isOrdinary(result) && !isUntrusted(scope)) return await this.finish(result)
      this.endUnchanged((result instanceof Response && result.status) || undefined)
      return result
    } catch (error) {
      this.follower.onError(error)
      // What a server answers to a throw, unless the app has told it otherwise.
      this.endUnchanged(500)
      throw error
    }
  }

  /** No header of ours goes out, so no tab will claim the request. */
  private endUnchanged(status: number | undefined): void {
    this.sentStatus = status
    this.follower.onEnd('aborted')
  }

  private async finish(response: Response): Promise<Response> {
    const { request, navigation, follower } = this
    let head = headOf(response)
    const isHeld = this.runtime.holdsBody?.(response)
    // A server may cut a range out of a file as it sends it.
    const mayRead =
      navigation?.isPage(head) || !(isHeld || request.method === 'HEAD' || request.headers.range)
    // Reading a clone leaves the server its own body, in case that fails.
    const { body } = isHeld && mayRead ? response.clone() : response
    const opened = body && mayRead ? await open(body).catch(() => null) : undefined
    // The server has its own answer for a body that cannot be read, such as a file that is missing.
    if (opened === null || (!opened && body?.locked)) {
      this.endUnchanged(undefined)
      return response
    }
    if (opened?.isWhole) head.headers['content-type'] ??= this.runtime.defaultType
    // A page with no body has nothing to rewrite, but a 304 has headers to amend.
    const rewrite = opened || !navigation?.isPage(head) ? navigation?.prepare(head, opened?.start) : undefined
    head = editHead(head, this.headListeners)
    this.sentStatus = response.status
    const init = {
      status: response.status,
      statusText: response.statusText,
      headers: headersOf(head.headers),
    }

    if (!opened || (opened.isWhole && !rewrite)) {
      follower.onEnd('finished')
      return new Response(opened?.start ?? body, init)
    }
    return new Response(relay(rewrite?.(opened.source) ?? opened.source, follower) as ReadableStream, init)
  }

  private onEnd(listener: EndListener): void {
    if (this.endListeners.push(listener) > 1) return
    const onGone = () => this.follower.onEnd('aborted')
    if (this.runtime.onGone) this.runtime.onGone(onGone)
    else this.request.native.signal.addEventListener('abort', onGone, { once: true })
  }
}
