import { LRUCache } from 'lru-cache'
import type { Kept } from './archive.js'
import type { Caller } from './store.js'

/** A browser follows a redirect at once, but may have to queue behind its other requests. */
const FOLLOW_MS = 30_000
/** A redirect past these is not lost: it goes to the most likely tab, as if nothing followed it. */
const MAX_TARGETS = 1000
const MAX_PER_TARGET = 200

export function isFromSameBrowser(one: Caller, other: Caller): boolean {
  return one.browser && other.browser ? one.browser === other.browser : one.agent === other.agent
}

/** Redirects whose next request has not come yet. No tab ever sees their responses. */
export class Redirects {
  /** By target, so that the ones that nobody follows cost other requests nothing. */
  private readonly waiting = new LRUCache<string, Kept[]>({ max: MAX_TARGETS })
  private addedAt = 0

  add(kept: Kept, location: string): void {
    this.addedAt = Date.now()
    const hops = this.waitingFor(location)
    if (!hops.includes(kept)) hops.push(kept)
    this.waiting.set(location, hops.slice(-MAX_PER_TARGET))
  }

  get isEmpty(): boolean {
    if (this.waiting.size > 0 && Date.now() - this.addedAt > FOLLOW_MS) this.waiting.clear()
    return this.waiting.size === 0
  }

  /** The oldest redirect that sent this browser to `url`, by preference from the same page. */
  take(caller: Caller, url: string, start: number, id?: string): Kept | undefined {
    const hops = this.waitingFor(url)
    // The allowance is for the clocks of different machines.
    const fitting = hops.filter(
      (kept) =>
        kept.id !== id && kept.start <= start + 1000 && isFromSameBrowser(kept.caller as Caller, caller),
    )
    const hop = fitting.find((kept) => kept.caller?.page === caller.page) ?? fitting[0]
    if (hop) hop.followed = true
    if (hops.every((kept) => kept.followed)) this.waiting.delete(url)
    return hop
  }

  private waitingFor(url: string): Kept[] {
    const stale = Date.now() - FOLLOW_MS
    return (
      this.waiting.get(url)?.filter((kept) => !kept.followed && !kept.owner && kept.updated > stale) ?? []
    )
  }
}
