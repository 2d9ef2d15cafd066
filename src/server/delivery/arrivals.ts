import { type Kept, summaryOf } from './archive.js'
import { isFromSameBrowser } from './redirects.js'
import type { Caller, Piece } from './store.js'

/** A request that may have followed a redirect of which this process has not heard yet. */
export interface Arrival {
  readonly id: string
  readonly url: string
  readonly caller: Caller
  readonly start: number
  readonly hops: string[] | undefined
  /** Looks for its redirect again. */
  findLateHops(): void
}

/** How far a redirect's record may lag behind the browser. */
const LAG_MS = 5000
const MAX_ARRIVALS = 1000

/** The latest requests. With a shared store, a browser can outrun the record of its redirect. */
export class Arrivals {
  private readonly recent = new Set<Arrival>()
  private sweeper: NodeJS.Timeout | undefined

  add(arrival: Arrival): void {
    this.recent.add(arrival)
    if (this.recent.size > MAX_ARRIVALS) this.recent.delete(this.recent.values().next().value as Arrival)
    this.sweeper ??= setInterval(() => this.sweep(), LAG_MS).unref()
  }

  /** Tells the first request that can have followed this redirect. */
  offer(hop: Kept, location: string, piece: Piece): void {
    // No allowance for clocks here: a form often leads back to the page that was loaded just before.
    const sentAt = hop.start + (summaryOf(piece).ms ?? 0) - 1
    for (const arrival of this.recent) {
      if (arrival.hops || arrival.start < sentAt || arrival.id === hop.id) continue
      if (arrival.url !== location || !isFromSameBrowser(hop.caller as Caller, arrival.caller)) continue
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
