import type { Kept } from './archive.js'
import { fitOf, isSameBrowser, likelyTab } from './likely-tab.js'
import type { Caller, Piece, Route } from './store.js'
import type { Tab } from './tab.js'

/** How long the right tab gets to claim a request. Other routes are never guessed. */
const GRACE_MS: Partial<Record<Route, number>> = { unseen: 0, hop: 1500, header: 2000 }
/** More time when no tab shows the referring page, which may just be loading. */
const STRANGER_MS = 3000
/** A tab that connects is offered unclaimed requests up to this age. */
const RECENT_MS = 60_000
/** How far apart a tab's "I am leaving" and the request for its next page may be. */
const LEAVING_MS = 1000
const MAX_POSTPONED = 10_000

/** Picks a tab for the requests that none claims. */
export class Guesser {
  /** Each lasts a few seconds at the most, and ends when its request is claimed. */
  private readonly timers = new Map<Kept, NodeJS.Timeout>()
  private readonly postponed = new Set<Kept>()

  constructor(
    private readonly tabs: Map<string, Tab>,
    /** Whether other processes hold tabs too. */
    private readonly shared: boolean,
    private readonly assign: (kept: Kept, tab: Tab) => void,
  ) {}

  /** A request with no owner has published a piece. */
  consider(kept: Kept, piece: Piece): void {
    if (this.tabs.size === 0) return
    if (kept.route === 'preview' && !kept.hurried) this.leavingTab(kept)?.preview(piece)
    else this.schedule(kept)
  }

  /** A tab has connected. */
  reconsider(kept: Kept, tab: Tab): void {
    const isOpen = kept.owner === undefined && Date.now() - kept.updated < RECENT_MS
    if (isOpen && kept.caller && isSameBrowser(kept.caller, tab)) this.schedule(kept)
  }

  /** The request has found its tab. */
  forget(kept: Kept): void {
    clearTimeout(this.timers.get(kept))
    this.timers.delete(kept)
  }

  /** Puts off a guess until the other processes can be heard again. */
  postpone(kept: Kept): void {
    const { postponed } = this
    if (postponed.add(kept).size > MAX_POSTPONED) postponed.delete(postponed.values().next().value as Kept)
  }

  /** Each gets its full grace again, since the others need time to come back too. */
  resume(): void {
    if (this.postponed.size === 0) return
    for (const kept of this.postponed) if (kept.owner === undefined) this.schedule(kept)
    this.postponed.clear()
  }

  /** The request's process may be dying. Other processes may hold a tab that fits better. */
  hurry(kept: Kept): void {
    this.forget(kept)
    if (kept.owner === undefined) this.schedule(kept)
  }

  /** Whether no other process can hold a tab that fits better than one here. */
  isSure(kept: Kept): boolean {
    const { caller } = kept
    const tab = caller && likelyTab(caller, this.tabs.values())
    return this.leavingTab(kept) !== undefined || (tab !== undefined && fitOf(caller as Caller, tab) === 2)
  }

  /** Guesses now, whatever the route. */
  decide(kept: Kept): void {
    if (kept.owner !== undefined || !kept.caller || kept.route === 'none') return
    const tab = this.leavingTab(kept) ?? likelyTab(kept.caller, this.tabs.values())
    if (tab) this.assign(kept, tab)
  }

  close(): void {
    for (const timer of this.timers.values()) clearTimeout(timer)
    this.timers.clear()
  }

  private leavingTab({ caller, start }: Kept): Tab | undefined {
    for (const tab of this.tabs.values()) {
      const isLeaving = Math.abs(tab.leftAt - start) < LEAVING_MS
      if (isLeaving && caller && isSameBrowser(caller, tab)) return tab
    }
    return undefined
  }

  private schedule(kept: Kept): void {
    const delay = this.delayFor(kept)
    if (delay === undefined) return
    if (delay === 0) {
      this.decide(kept)
    } else if (!this.timers.has(kept)) {
      this.wait(kept, delay, 0)
    }
  }

  private wait(kept: Kept, delay: number, waited: number): void {
    const timer = setTimeout(() => {
      this.timers.delete(kept)
      const needed = this.delayFor(kept)
      if (needed === undefined) return
      // The tab that fitted has lost its socket meanwhile. It may have printed the entries already.
      if (needed - delay > STRANGER_MS / 2) this.wait(kept, needed, delay)
      else this.decide(kept)
    }, delay - waited)
    this.timers.set(kept, timer.unref())
  }

  private delayFor({ route, caller, followed, hurried }: Kept): number | undefined {
    const grace = hurried ? 0 : GRACE_MS[route]
    if (grace === undefined || followed || !caller) return undefined
    const tab = likelyTab(caller, this.tabs.values())
    if (!tab) return undefined
    const fit = fitOf(caller, tab)
    // Each process knows only its own tabs, and the first guess wins. So the worse a process's
    // best tab fits, and the longer it has been idle, the longer that process holds back.
    const idle = Math.max(0, Date.now() - tab.usedAt)
    const handicap = this.shared ? (2 - fit) * 60 + Math.min(50, 4 * Math.log2(1 + idle / 50)) : 0
    return grace + handicap + (fit === 0 && grace > 0 ? STRANGER_MS : 0)
  }
}
