import { LRUCache } from 'lru-cache'
import type { StoredRequest } from '../store/recent-requests.js'
import type { BrowserIdentity } from '../store/store.js'

/** A browser follows a redirect at once, but may have to queue behind its other requests. */
const FOLLOW_MS = 30_000
/** A redirect past these is not lost: it goes to the most likely tab, as if nothing followed it. */
const MAX_TARGETS = 1000
const MAX_PER_TARGET = 200

export function isFromSameBrowser(one: BrowserIdentity, other: BrowserIdentity): boolean {
  return one.browser && other.browser ? one.browser === other.browser : one.agent === other.agent
}

/** One spelling for a URL's path and query. Browsers and Node differ in which characters they escape. */
export function unescapeUrl(url: string): string {
  return url.replace(/(?:%[\da-f]{2})+/gi, (escapes) => {
    try {
      return decodeURIComponent(escapes)
    } catch {
      return unescape(escapes)
    }
  })
}

/** Redirects whose next request has not come yet. No tab ever sees their responses. */
export class Redirects {
  /** By target, so that the ones that nobody follows cost other requests nothing. */
  private readonly waiting = new LRUCache<string, StoredRequest[]>({ max: MAX_TARGETS })
  private addedAt = 0

  add(stored: StoredRequest, target: string): void {
    const location = unescapeUrl(target)
    this.addedAt = performance.now()
    const hops = this.waitingFor(location)
    if (!hops.includes(stored)) hops.push(stored)
    this.waiting.set(location, hops.slice(-MAX_PER_TARGET))
  }

  get isEmpty(): boolean {
    if (this.waiting.size > 0 && performance.now() - this.addedAt > FOLLOW_MS) this.waiting.clear()
    return this.waiting.size === 0
  }

  /** The oldest redirect that sent this browser to `url`, by preference from the same page. */
  take(caller: BrowserIdentity, target: string, start: number, id?: string): StoredRequest | undefined {
    const url = unescapeUrl(target)
    const hops = this.waitingFor(url)
    // The allowance is for the clocks of different machines.
    const fitting = hops.filter(
      (stored) =>
        stored.id !== id &&
        stored.start <= start + 1000 &&
        isFromSameBrowser(stored.caller as BrowserIdentity, caller),
    )
    const hop = fitting.find((stored) => stored.caller?.page === caller.page) ?? fitting[0]
    if (hop) hop.followed = true
    if (hops.every((stored) => stored.followed)) this.waiting.delete(url)
    return hop
  }

  private waitingFor(url: string): StoredRequest[] {
    const stale = performance.now() - FOLLOW_MS
    return (
      this.waiting
        .get(url)
        ?.filter((stored) => !stored.followed && !stored.owner && stored.updated > stale) ?? []
    )
  }
}
