import { type StoredRequest, summaryOf } from '../store/recent-requests.js'
import type { BrowserIdentity, EncodedBatch } from '../store/store.js'
import { isFromSameBrowser, unescapeUrl } from './redirects.js'

/** A request that may have followed a redirect of which this process has not heard yet. */
export interface Arrival {
  readonly id: string
  readonly url: string
  readonly caller: BrowserIdentity
  readonly start: number
  readonly hops: string[] | undefined
  /** Looks for its redirect again. */
  findLateHops(): void
}

/** How far a redirect's record may lag behind the browser. */
const LAG_MS = 5000
const MAX_ARRIVALS = 1000

/** The latest requests. With a shared store, a browser can outrun the record of its redirect. */
export class LateRedirectMatcher {
  private readonly recent = new Set<Arrival>()
  private sweeper: NodeJS.Timeout | undefined

  add(arrival: Arrival): void {
    this.recent.add(arrival)
    if (this.recent.size > MAX_ARRIVALS) this.recent.delete(this.recent.values().next().value as Arrival)
    this.sweeper ??= setInterval(() => this.sweep(), LAG_MS).unref()
  }

  /** Tells the first request that can have followed this redirect. */
  offer(hop: StoredRequest, location: string, batch: EncodedBatch): void {
    // No allowance for clocks here: a form often leads back to the page that was loaded just before.
    const sentAt = hop.start + (summaryOf(batch).ms ?? 0) - 1
    for (const arrival of this.recent) {
      if (arrival.hops || arrival.start < sentAt || arrival.id === hop.id) continue
      if (unescapeUrl(arrival.url) !== unescapeUrl(location)) continue
      if (!isFromSameBrowser(hop.caller as BrowserIdentity, arrival.caller)) continue
      arrival.findLateHops()
      return
    }
  }

  close(): void {
    clearInterval(this.sweeper)
    this.recent.clear()
  }

  private sweep(): void {
    const stale = Date.now() - LAG_MS
    for (const arrival of this.recent) if (arrival.start < stale) this.recent.delete(arrival)
  }
}
