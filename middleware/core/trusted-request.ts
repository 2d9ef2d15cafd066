import { PRIVATE_BYTES, PROXY_BYTES } from '../../protocol/limits.js'
import type { Count } from '../../protocol/wire.js'
import type { Bridge } from '../../server/bridge.js'
import { type DeliveryEvent, next } from '../../server/delivery/delivery-state.js'
import { browserCookieFor, hidesTimings, identityOf, isBrowser } from '../../server/request/browser.js'
import { hostOf, pageOriginOf, type RequestInfo } from '../../server/request/request-info.js'
import { RequestScope } from '../../server/scope/request-scope.js'
import type { EncodedBatch } from '../../server/store/store.js'
import { CLIENT_HASH } from '../response/assets.generated.js'
import { keepApartFromPage, keepPrivate } from '../response/caching.js'
import { type Contents, pageScript, TIMING_HEADER, timingMetric } from '../response/envelope.js'
import type { Head } from '../response/head.js'
import { baseOf } from '../response/mount.js'
import type { PageHost } from '../response/page-host.js'
import type { Port } from '../response/port.js'
import { follow } from './follow.js'
import type { PluginHost } from './plugins/plugin-host.js'
import { addSpanMetrics } from './span-metrics.js'

const REDIRECTS = [301, 302, 303, 307, 308]

/** One trusted request and its response: decides which way the entries take to the tab. */
export class TrustedRequest implements PageHost {
  readonly scope: RequestScope
  readonly base: string
  readonly clientHash = CLIENT_HASH
  private readonly request: RequestInfo
  private readonly pollsFirst: boolean
  private isInjecting = false
  private hasFaulted = false

  constructor(
    private readonly bridge: Bridge,
    port: Port,
    private readonly isPage: boolean,
    plugins: PluginHost | undefined,
  ) {
    const { settings, dispatcher } = bridge
    const { request } = port
    const state = isPage ? 'loading' : isBrowser(request) ? 'waiting' : 'none'
    this.request = request
    this.pollsFirst = port.sockets !== undefined
    this.base = baseOf(request, port.mount, settings.path)
    const scope = new RequestScope(
      settings,
      dispatcher,
      request,
      identityOf(request, settings.redactor),
      state,
    )
    this.scope = follow(port, scope)
    plugins?.onRequest(scope, port, this.base)
    if (state === 'none') return
    scope.findHops()
    if (!scope.hops) dispatcher.lateRedirects?.add(scope)
    if (port.sentStatus !== undefined) {
      scope.advance('head-hidden')
      return
    }
    port.onHead(this)
    if (isPage && settings.inject) port.injectScript(this)
  }

  injecting(): void {
    this.isInjecting = true
  }

  script(): string | undefined {
    const { scope } = this
    // The headers may have gone out without what keeps the page from shared caches.
    if (this.hasFaulted || this.bridge.closed) return undefined
    scope.findHops()
    scope.stopClock()
    return pageScript(this.contents(), this.flushForResponse('script-written'))
  }

  fault(error: unknown): void {
    this.hasFaulted = true
    this.bridge.settings.output.fault(error)
  }

  onHead(head: Head): void {
    const { scope, request } = this
    // A handler may answer after its client has gone.
    if (!scope.request || this.bridge.closed) return
    scope.status = head.status
    scope.findHops()
    if (scope.timeline) addSpanMetrics(head, scope.timeline.list(), scope.settings.limits.headerBytes)
    const location = REDIRECTS.includes(head.status) ? head.get('Location') : undefined
    if (location !== undefined) {
      scope.location = this.targetOf(location)
      scope.stopClock()
      scope.flush('redirected')
      // A page may read the last response's timings only if every redirect before it has allowed that.
      const reader = this.reader()
      if (reader && head.size + reader.length + 23 <= PROXY_BYTES) head.add('Timing-Allow-Origin', reader)
    } else if (this.isInjecting) {
      keepPrivate(head)
      const cookie = browserCookieFor(request)
      if (cookie && head.size + cookie.length + 14 <= PROXY_BYTES) head.add('Set-Cookie', cookie)
      this.announce(head, [])
    } else {
      if (!this.isPage && this.bridge.settings.inject) keepApartFromPage(request, head)
      const event = this.eventOf(head)
      const state = next(scope.state, event)
      if (state === 'header') scope.stopClock()
      // A compressed body has no length, though as a rule the handler is done.
      else if (scope.timeline?.isIdle) scope.printTimeline()
      const carried = this.flushForResponse(event)
      const batches = state === 'unseen' && !this.isPage ? [] : carried
      if (!this.announce(head, batches)) scope.flush('head-hidden')
      else if (state === 'streaming') scope.awaitEnd()
    }
  }

  /** Publishes what is pending, and returns all that the response can carry to its tab. */
  private flushForResponse(event: DeliveryEvent): EncodedBatch[] {
    const { scope } = this
    // A page repeats what was previewed while it loaded, because the console is cleared in between.
    const stored = this.isPage ? scope.dispatcher.recent.get(scope.id) : undefined
    const earlier = stored?.batches.map((batch) => batch.pin()) ?? []
    const own = [...earlier, ...scope.flush(event)]
    // An empty batch still brings the status for the entries before it.
    const first = own.findIndex((batch) => batch.count > 0)
    return [...this.hopBatches(), ...(first < 0 ? [] : own.slice(first))]
  }

  /** A tab learns of a response only when its body has ended, which an event stream's may never do. */
  private eventOf(head: Head): DeliveryEvent {
    if (!this.isPage && hidesTimings(this.request)) return 'head-hidden'
    if (head.get('Content-Length') !== undefined || head.status === 204 || head.status === 304)
      return 'head-sized'
    return head.get('Content-Type')?.startsWith('text/event-stream') ? 'head-hidden' : 'head-open'
  }

  /** Writes our header, with the batches if they fit. Returns whether there was room for it at all. */
  private announce(head: Head, batches: EncodedBatch[]): boolean {
    const { scope } = this
    const contents = this.contents()
    if (this.isPage) {
      contents.policy =
        (head.get('Content-Security-Policy') ?? head.get('Content-Security-Policy-Report-Only')) !== undefined
    }
    const reader = this.reader()
    const size = head.size + (reader ? reader.length + 23 : 0)
    const budget = this.bridge.settings.limits.headerBytes
    const full =
      batches.length > 0 && timingMetric(contents, batches, scope.elapsed, budget - size - PRIVATE_BYTES)
    // A block that is past the proxy's buffer without us has no such proxy in front of it.
    const room = head.size > PROXY_BYTES ? Infinity : Math.max(budget, PROXY_BYTES) - size
    const metric = full || timingMetric(contents, [], scope.elapsed, room)
    if (!metric) return false
    if (full) keepPrivate(head)
    // `Access` has accepted this origin. The header lets it read timings, never the body.
    if (reader) head.add('Timing-Allow-Origin', reader)
    head.add(TIMING_HEADER, metric)
    return true
  }

  /** The page's origin, if it is another than ours. */
  private reader(): string | undefined {
    const { request } = this
    const origin =
      this.isPage || request.headers['sec-fetch-site'] === 'same-origin' ? undefined : pageOriginOf(request)
    return origin?.endsWith(`//${hostOf(request)}`) ? undefined : origin
  }

  private contents(): Contents {
    const { id, hops, publisher, dispatcher } = this.scope
    const ids: Count[] = hops?.map((hop) => [hop, dispatcher.recent.get(hop)?.total ?? 0]) ?? []
    ids.push([id, publisher.count])
    return { base: this.base, ids, poll: this.pollsFirst }
  }

  /** The entries of the redirects that led here, but for those that a tab has been given already. */
  private hopBatches(): EncodedBatch[] {
    const { hops = [], dispatcher } = this.scope
    return hops.flatMap((id) => {
      const stored = dispatcher.recent.get(id)
      return stored && stored.owner === undefined ? stored.batches.filter((batch) => batch.count > 0) : []
    })
  }

  /** A `Location` as the next request will name it. */
  private targetOf(location: string): string | undefined {
    const from = `http://host${this.request.url}`
    // A header's value is bytes, which a browser escapes one by one.
    const escaped = location.replace(/[\x80-\xff]/g, escape)
    if (!URL.canParse(escaped, from)) return undefined
    // Not `pathname + search`, which would lose the `?` of an empty query.
    const target = /^\w+:\/\/[^/]*([^#]*)/.exec(new URL(escaped, from).href)?.[1]
    return target && this.bridge.settings.redactor.text(target)
  }
}
