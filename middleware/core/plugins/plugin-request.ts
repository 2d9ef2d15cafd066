import { stringify } from 'devalue'
import type { Entry } from '../../../protocol/wire.js'
import type { Access } from '../../../server/access/access.js'
import { noteThrown } from '../../../server/capture/shown-errors.js'
import { requestDetails } from '../../../server/logger/describe-request.js'
import { consoleLog } from '../../../server/logger/logger.js'
import type { PluginRequest, ResponseHead } from '../../../server/plugin-api.js'
import { ownOriginOf, pageOriginOf } from '../../../server/request/request-info.js'
import type { RequestScope } from '../../../server/scope/request-scope.js'
import { Copier } from '../../../server/values/copier.js'
import { keepPrivate } from '../../response/caching.js'
import type { Head } from '../../response/head.js'
import type { Port } from '../../response/port.js'
import { entriesOf } from './stored-requests.js'

/** The bridge's id, its cookie and `Vary`, and the name of `Timing-Allow-Origin`. */
const OWN_BYTES = 400
/** A redirect's id in the bridge's header. */
const HOP_BYTES = 64

/** One request, as all the plugins of a bridge see it. */
export class PluginView implements PluginRequest {
  readonly #scope: RequestScope
  readonly #port: Port
  readonly #access: Access
  readonly #onError: (error: unknown) => void
  #kept: object | undefined
  #isSignedIn: boolean | undefined

  constructor(
    scope: RequestScope,
    port: Port,
    readonly base: string,
    access: Access,
    onError: (error: unknown) => void,
  ) {
    this.#scope = scope
    this.#port = port
    this.#access = access
    this.#onError = onError
  }

  get browser() {
    return this.#scope.caller.browser
  }

  get isSignedIn() {
    this.#isSignedIn ??= this.#access.anySignIn?.isSignedIn(this.#port.request) ?? false
    return this.#isSignedIn
  }

  get id() {
    return this.#scope.id
  }

  get method() {
    return this.#scope.method
  }

  get url() {
    return this.#scope.url
  }

  get origin() {
    return ownOriginOf(this.#port.request)
  }

  get headers() {
    return this.#port.request.headers
  }

  get log() {
    return consoleLog.for(this.#port.request.native)
  }

  entries() {
    const { dispatcher, id, publisher, buffer } = this.#scope
    return entriesOf(dispatcher.recent.get(id)?.batches ?? [], publisher.count, buffer.held)
  }

  describe(): Entry {
    const { settings } = this.#scope
    const { route, headers, query, cookieJar, body = null } = requestDetails(this.#port.request, this.#scope)
    const copier = new Copier(settings, settings.limits.requestBytes)
    // Under the names that `consoleLog.request()` uses, so that one `redact` path fits both.
    const values = copier.arguments([{ route: route ?? null, headers, query, cookieJar, body }])
    return { v: copier.fitsJson ? values : stringify(values) }
  }

  keep(fields: object): void {
    const kept = { ...this.#kept, ...fields }
    this.#scope.keep(JSON.stringify(kept))
    this.#kept = kept
  }

  onHead(listener: (head: ResponseHead) => void): void {
    this.#port.onHead({
      onHead: (head) => {
        const result: unknown = this.#scope.dispatcher.closed || listener(this.#viewOf(head))
        if (result instanceof Promise) result.catch(this.#onError)
      },
      fault: this.#onError,
    })
  }

  onEnd(listener: () => void): void {
    this.#scope.onEnd(() => {
      try {
        listener()
      } catch (error) {
        this.#onError(error)
      }
    })
  }

  report(error: unknown, label: string): void {
    const scope = this.#scope
    if (noteThrown(scope, error) !== 'nothing' || !scope.wants('warn')) return
    scope.record({ method: 'warn', values: [label, error] })
  }

  #viewOf(head: Head): ResponseHead {
    return {
      status: head.status,
      get size() {
        return head.size
      },
      reserved: this.#reservedBytes(),
      get: (name) => head.get(checked(name, NAME)),
      add: (name, value) => head.add(checked(name, NAME), checked(value, VALUE)),
      keepPrivate: () => keepPrivate(head),
    }
  }

  #reservedBytes(): number {
    const scope = this.#scope
    if (scope.isFromTool) return 0
    scope.findHops()
    const origin = pageOriginOf(this.#port.request) ?? ''
    return OWN_BYTES + (scope.hops?.length ?? 0) * HOP_BYTES + this.base.length * 2 + origin.length
  }
}

const NAME = /^[\w-]+$/
const VALUE = /^[\t -~\x80-\xff]*$/

/** Threat: a line break in a plugin's header splits the response. The runtime's own check is behind us by now. */
function checked(text: string, form: RegExp): string {
  if (form.test(text)) return text
  throw new TypeError(`a header cannot hold ${JSON.stringify(String(text).slice(0, 100))}.`)
}
