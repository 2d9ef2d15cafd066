import type { Count } from '../../protocol/wire.js'
import type { RecentRequests, StoredRequest } from '../store/recent-requests.js'
import type { ClaimRecord } from '../store/store.js'
import type { FallbackTabPicker } from './fallback-tab-picker.js'
import type { Tab } from './tab.js'

/**
 * Settles which tab each request belongs to, from the claims in the log. A record with an `age` is
 * from the log's past, and nothing is sent for it.
 */
export class Claims {
  constructor(
    private readonly recent: RecentRequests,
    private readonly tabs: Map<string, Tab>,
    private readonly picker: FallbackTabPicker,
    /** Whether other processes hold tabs too. */
    private readonly shared: boolean,
  ) {}

  claim({ tab: owner, ids, guess }: ClaimRecord, age?: number): void {
    const tab = age === undefined ? this.readyTab(owner) : undefined
    let followers: StoredRequest[] | undefined
    const granted = ids.map(([id, held]): Count => {
      const stored = this.recent.getOrCreate(id, age)
      if (!this.assign(stored, owner, guess)) return [id, -1]
      this.recent.acknowledge(stored, held)
      tab?.track(stored)
      if (stored.hops) {
        followers ??= []
        followers.push(stored)
      }
      return [id, stored.printed]
    })
    if (followers) for (const stored of followers) this.passOn(stored, tab)
    if (!guess && age === undefined) this.tabs.get(owner)?.grant(granted)
    tab?.pump()
  }

  /** The tab, unless what it has printed may still be on its way from another process. */
  readyTab(id: string): Tab | undefined {
    const tab = this.tabs.get(id)
    return tab?.isCaughtUp || !this.shared ? tab : undefined
  }

  /** Returns whether the request is that tab's now. */
  private assign(stored: StoredRequest, owner: string, guess: boolean): boolean {
    if (stored.owner === owner) return true
    if (stored.owner === undefined) {
      this.picker.forget(stored)
    } else {
      // The first tab to see the response keeps it; a later one got the id from a cache.
      if (guess || !stored.guessed) return false
      // What still waits for a stalled tab will never be sent there.
      stored.printed = this.tabs.get(stored.owner)?.nextOf(stored) ?? stored.total
    }
    stored.owner = owner
    stored.guessed = guess
    return true
  }

  link(stored: StoredRequest, hops: string[], age?: number): void {
    stored.hops = hops
    for (const id of hops) this.recent.getOrCreate(id, age).followed = true
    if (stored.owner === undefined) return
    const tab = age === undefined ? this.readyTab(stored.owner) : undefined
    this.passOn(stored, tab)
    tab?.pump()
  }

  /** Gives a request's tab the redirects that were linked to it too late for its response to name. */
  private passOn({ hops = [], owner, guessed }: StoredRequest, tab: Tab | undefined): void {
    for (const id of hops) {
      const hop = this.recent.get(id)
      if (!hop || hop.owner === owner || !this.assign(hop, owner as string, guessed)) continue
      this.passOn(hop, tab)
      tab?.track(hop)
    }
  }
}
