import type { IncomingMessage, ServerResponse } from 'node:http'
import type { Count } from '../protocol/wire.js'
import { hostOf, pageOriginOf } from '../server/access/access.js'
import type { Bridge } from '../server/bridge.js'
import { browserCookieFor, callerOf, hidesTimings, isBrowser } from '../server/caller.js'
import { isUnderWay, type Piece, type Route } from '../server/delivery/store.js'
import { RequestScope } from '../server/request-scope.js'
import { SCOPE, type Scoped } from '../server/state.js'
import { echoIfUnseen } from '../server/unseen-pages.js'
import { Listing } from '../server/watch/listing.js'
import { CLIENT_HASH } from './assets.generated.js'
import { keepApartFromPage, keepPrivate, PRIVATE_BYTES } from './caching.js'
import { keepContext } from './context.js'
import { type Contents, pageScript, TIMING_HEADER, timingMetric } from './envelope.js'
import { type Head, PROXY_BYTES, watchHead } from './head.js'
import { baseOf } from './mount.js'
import type { PageHost } from './page/host.js'
import { injectIntoPage } from './page/inject.js'
import type { Plugins } from './plugins.js'
import { addSpanMetrics } from './span-metrics.js'

const REDIRECTS = [301, 302, 303, 307, 308]

/** One trusted request and its response: decides which way the entries take to the tab. */
export class Exchange implements PageHost {
  readonly scope: RequestScope
  readonly base: string
  readonly clientHash = CLIENT_HASH
  private readonly listing: Listing | undefined
  private isInjecting = false
  private isOver = false
  private hasFaulted = false

  constructor(
    private readonly bridge: Bridge,
    plugins: Plugins,
    private readonly req: IncomingMessage & Scoped,
    private readonly res: ServerResponse,
    mount: string,
    private readonly isPage: boolean,
  ) {
    const { settings, hub } = bridge
    const route = isPage ? 'loading' : isBrowser(req) ? 'waiting' : 'none'
    const scope = new RequestScope(settings, hub, req, callerOf(req, settings.redactor), route)
    this.scope = scope
    this.base = baseOf(req, mount, settings.path)
    if (hub.watchers.isOn) this.listing = new Listing(scope)
    req[SCOPE] = scope
    keepContext(bridge, scope, req)
    keepContext(bridge, scope, res, this)
    plugins.onRequest(scope, req, res, this.base)
    if (route === 'none') return
    scope.findHops()
    if (!scope.hops) hub.arrivals?.add(scope)
    if (res.headersSent) scope.route = 'unseen'
    else watchHead(res, this)
    if (!isPage) return
    // A page repeats what was previewed while it loaded, because the console is cleared in between.
    scope.carried = []
    echoIfUnseen(scope)
    if (settings.inject && !res.headersSent) injectIntoPage(req, res, this)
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
    scope.flush('page')
    const pieces = [...this.hopPieces(), ...(scope.carried ?? [])]
    scope.carried = undefined
    return pageScript(this.contents(), pieces)
  }

  fault(error: unknown): void {
    this.hasFaulted = true
    this.bridge.settings.output.fault(error)
  }

  onHead(head: Head): void {
    const { scope, req } = this
    if (this.isOver || this.bridge.closed) return
    scope.status = head.status
    scope.findHops()
    if (scope.timeline) addSpanMetrics(head, scope.timeline.list(), scope.settings.limits.headerBytes)
    const location = REDIRECTS.includes(head.status) ? head.get('Location') : undefined
    if (location !== undefined) {
      scope.location = this.targetOf(location)
      scope.stopClock()
      scope.flush('hop')
      // One hop without this hides the last response's timings from the page.
      const reader = this.reader()
      if (reader && head.size + reader.length + 23 <= PROXY_BYTES) head.add('Timing-Allow-Origin', reader)
    } else if (this.isInjecting) {
      keepPrivate(head)
      const cookie = browserCookieFor(req)
      if (cookie && head.size + cookie.length + 14 <= PROXY_BYTES) head.add('Set-Cookie', cookie)
      this.announce(head, [])
    } else {
      if (!this.isPage && this.bridge.settings.inject) keepApartFromPage(req, head)
      scope.carried ??= []
      const route = this.routeOf(head)
      if (route === 'header') scope.stopClock()
      // A compressed body has no length, though as a rule the handler is done.
      else if (scope.timeline?.isIdle) scope.timeline.print()
      scope.flush(route)
      const pieces = scope.route === 'unseen' && !this.isPage ? [] : [...this.hopPieces(), ...scope.carried]
      scope.carried = undefined
      if (!this.announce(head, pieces)) scope.flush('unseen')
      else if (scope.route === 'streaming') scope.awaitEnd()
    }
  }

  /** A tab learns of a response only when its body has ended. */
  private routeOf(head: Head): Route {
    if (this.scope.route === 'unseen' || (!this.isPage && hidesTimings(this.req))) return 'unseen'
    if (head.get('Content-Length') !== undefined || head.status === 204 || head.status === 304)
      return 'header'
    return head.get('Content-Type')?.startsWith('text/event-stream') ? 'unseen' : 'streaming'
  }

  /** Writes our header, with the pieces if they fit. Returns whether there was room for it at all. */
  private announce(head: Head, pieces: Piece[]): boolean {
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
      pieces.length > 0 && timingMetric(contents, pieces, scope.elapsed, budget - size - PRIVATE_BYTES)
    // A block that is past the proxy's buffer without us has no such proxy in front of it.
    const room = head.size > PROXY_BYTES ? Infinity : Math.max(budget, PROXY_BYTES) - size
    const metric = full || timingMetric(contents, [], scope.elapsed, room)
    if (!metric) return false
    if (full) keepPrivate(head)
    // The gate has accepted this origin. The header lets it read timings, never the body.
    if (reader) head.add('Timing-Allow-Origin', reader)
    head.add(TIMING_HEADER, metric)
    return true
  }

  /** The page's origin, if it is another than ours. */
  private reader(): string | undefined {
    const { req } = this
    const origin =
      this.isPage || req.headers['sec-fetch-site'] === 'same-origin' ? undefined : pageOriginOf(req)
    return origin?.endsWith(`//${hostOf(req)}`) ? undefined : origin
  }

  private contents(): Contents {
    const { id, hops, published, hub } = this.scope
    const ids: Count[] = hops?.map((hop) => [hop, hub.archive.get(hop)?.total ?? 0]) ?? []
    ids.push([id, published])
    return { base: this.base, ids }
  }

  /** The entries of the redirects that led here, but for those that a tab has been given already. */
  private hopPieces(): Piece[] {
    const { hops = [], hub } = this.scope
    return hops.flatMap((id) => {
      const kept = hub.archive.get(id)
      return kept && kept.owner === undefined ? kept.pieces.filter((piece) => piece.count > 0) : []
    })
  }

  /** A `Location` as the next request will name it. */
  private targetOf(location: string): string | undefined {
    const from = `http://host${(this.req as { originalUrl?: string }).originalUrl ?? this.req.url}`
    if (!URL.canParse(location, from)) return undefined
    // Not `pathname + search`, which would lose the `?` of an empty query.
    const target = /^\w+:\/\/[^/]*([^#]*)/.exec(new URL(location, from).href)?.[1]
    return target && this.bridge.settings.redactor.text(target)
  }

  onEnd(event: 'finish' | 'close'): void {
    if (this.isOver) return
    this.isOver = true
    const { scope, res } = this
    try {
      if (res.headersSent) scope.status ??= res.statusCode
      scope.close()
      const { route } = scope
      const isAborted = event === 'close' && (isUnderWay(route) || route === 'header')
      scope.flush(isAborted ? 'unseen' : isUnderWay(route) ? 'header' : route)
      this.listing?.end()
    } catch (error) {
      this.fault(error)
    }
  }
}
