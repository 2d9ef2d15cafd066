import type { Count } from '../../protocol/wire.js'
import type { Archive, Kept } from './archive.js'
import type { Guesser } from './guesser.js'
import type { ClaimRecord } from './store.js'
import type { Tab } from './tab.js'

/**
 * Settles which tab each request belongs to, from the claims in the log. A record with an `age` is
 * from the log's past, and nothing is sent for it.
 */
export class Owners {
  constructor(
    private readonly archive: Archive,
    private readonly tabs: Map<string, Tab>,
    private readonly guesser: Guesser,
    /** Whether other processes hold tabs too. */
    private readonly shared: boolean,
  ) {}

  claim({ tab: owner, ids, guess }: ClaimRecord, age?: number): void {
    const tab = age === undefined ? this.readyTab(owner) : undefined
    let followers: Kept[] | undefined
    const granted = ids.map(([id, held]): Count => {
      const kept = this.archive.getOrCreate(id, age)
      if (!this.assign(kept, owner, guess)) return [id, -1]
      this.archive.acknowledge(kept, held)
      tab?.track(kept)
      if (kept.hops) {
        followers ??= []
        followers.push(kept)
      }
      return [id, kept.printed]
    })
    if (followers) for (const kept of followers) this.passOn(kept, tab)
    if (!guess && age === undefined) this.tabs.get(owner)?.grant(granted)
    tab?.pump()
  }

  /** The tab, unless what it has printed may still be on its way from another process. */
  readyTab(id: string): Tab | undefined {
    const tab = this.tabs.get(id)
    return tab?.isCaughtUp || !this.shared ? tab : undefined
  }

  /** Returns whether the request is that tab's now. */
  private assign(kept: Kept, owner: string, guess: boolean): boolean {
    if (kept.owner === owner) return true
    if (kept.owner === undefined) {
      this.guesser.forget(kept)
    } else {
      // The first tab to see the response keeps it; a later one got the id from a cache.
      if (guess || !kept.guessed) return false
      // What still waits for a stalled tab will never be sent there.
      kept.printed = this.tabs.get(kept.owner)?.nextOf(kept) ?? kept.total
    }
    kept.owner = owner
    kept.guessed = guess
    return true
  }

  link(kept: Kept, hops: string[], age?: number): void {
    kept.hops = hops
    for (const id of hops) this.archive.getOrCreate(id, age).followed = true
    if (kept.owner === undefined) return
    const tab = age === undefined ? this.readyTab(kept.owner) : undefined
    this.passOn(kept, tab)
    tab?.pump()
  }

  /** Gives a request's tab the redirects that were linked to it too late for its response to name. */
  private passOn({ hops = [], owner, guessed }: Kept, tab: Tab | undefined): void {
    for (const id of hops) {
      const hop = this.archive.get(id)
      if (!hop || hop.owner === owner || !this.assign(hop, owner as string, guessed)) continue
      this.passOn(hop, tab)
      tab?.track(hop)
    }
  }
}
