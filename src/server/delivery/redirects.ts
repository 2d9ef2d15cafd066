import type { Kept } from './archive.js'
import type { Caller } from './store.js'

/** A browser follows a redirect at once, but may have to queue behind its other requests. */
const FOLLOW_MS = 30_000
const MAX_WAITING = 1000

interface Waiting {
  kept: Kept
  location: string
}

/** Redirects whose next request has not come yet. No tab ever sees their responses. */
export class Redirects {
  private waiting: Waiting[] = []

  add(kept: Kept, location: string): void {
    if (this.waiting.some((hop) => hop.kept === kept)) return
    if (this.waiting.push({ kept, location }) > MAX_WAITING) this.waiting.shift()
  }

  get isEmpty(): boolean {
    return this.waiting.length === 0
  }

  /** The oldest redirect that sent this browser to `url`, by preference from the same page. */
  take(caller: Caller, url: string, start: number): Kept | undefined {
    const stale = Date.now() - FOLLOW_MS
    this.waiting = this.waiting.filter(({ kept }) => !kept.followed && !kept.owner && kept.updated > stale)
    const fitting = this.waiting.filter(({ kept, location }) => {
      const from = kept.caller as Caller
      const sameBrowser =
        from.browser && caller.browser ? from.browser === caller.browser : from.agent === caller.agent
      // The allowance is for the clocks of different machines.
      return location === url && sameBrowser && kept.start <= start + 1000
    })
    const hop = fitting.find(({ kept }) => kept.caller?.page === caller.page) ?? fitting[0]
    if (hop) hop.kept.followed = true
    return hop?.kept
  }
}
