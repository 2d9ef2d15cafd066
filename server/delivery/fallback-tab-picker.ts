import type { StoredRequest } from '../store/recent-requests.js'
import type { BrowserIdentity, DeliveryState, EncodedBatch } from '../store/store.js'
import { fitOf, isSameBrowser, likelyTab } from './likely-tab.js'
import type { Tab } from './tab.js'

/** How long the right tab gets to claim a request. In any other state, no tab is picked. */
const GRACE_MS: Partial<Record<DeliveryState, number>> = { unseen: 0, hop: 1500, header: 2000 }
/** More time when no tab shows the referring page, which may just be loading. */
const STRANGER_MS = 3000
/** A tab that connects is offered unclaimed requests up to this age. */
const RECENT_MS = 60_000
/** How far apart a tab's "I am leaving" and the request for its next page may be. */
const LEAVING_MS = 1000
const MAX_POSTPONED = 10_000

/** Picks a tab for the requests that none claims. */
export class FallbackTabPicker {
  /** Each lasts a few seconds at the most, and ends when its request is claimed. */
  private readonly timers = new Map<StoredRequest, NodeJS.Timeout>()
  private readonly postponed = new Set<StoredRequest>()

  constructor(
    private readonly tabs: Map<string, Tab>,
    /** Whether other processes hold tabs too. */
    private readonly shared: boolean,
    private readonly assign: (stored: StoredRequest, tab: Tab) => void,
  ) {}

  /** A request with no owner has published a batch. */
  consider(stored: StoredRequest, batch: EncodedBatch): void {
    if (this.tabs.size === 0) return
    if (stored.route === 'preview' && !stored.hurried) this.leavingTab(stored)?.preview(batch)
    else this.schedule(stored)
  }

  /** A tab has connected. */
  reconsider(stored: StoredRequest, tab: Tab): void {
    const isOpen = stored.owner === undefined && performance.now() - stored.updated < RECENT_MS
    if (isOpen && stored.caller && isSameBrowser(stored.caller, tab)) this.schedule(stored)
  }

  /** Whether a tab is about to be picked for the request. */
  isPending(stored: StoredRequest): boolean {
    return this.timers.has(stored)
  }

  /** The request has found its tab. */
  forget(stored: StoredRequest): void {
    clearTimeout(this.timers.get(stored))
    this.timers.delete(stored)
  }

  /** Puts off a guess until the other processes can be heard again. */
  postpone(stored: StoredRequest): void {
    const { postponed } = this
    if (postponed.add(stored).size > MAX_POSTPONED)
      postponed.delete(postponed.values().next().value as StoredRequest)
  }

  /** Each gets its full grace again, since the others need time to come back too. */
  resume(): void {
    if (this.postponed.size === 0) return
    for (const stored of this.postponed) if (stored.owner === undefined) this.schedule(stored)
    this.postponed.clear()
  }

  /** The request's process may be dying. Other processes may hold a tab that fits better. */
  assignNow(stored: StoredRequest): void {
    this.forget(stored)
    if (stored.owner === undefined) this.schedule(stored)
  }

  /** Whether no other process can hold a tab that fits better than one here. */
  isSure(stored: StoredRequest): boolean {
    const { caller } = stored
    const tab = caller && likelyTab(caller, this.tabs.values())
    return (
      this.leavingTab(stored) !== undefined ||
      (tab !== undefined && fitOf(caller as BrowserIdentity, tab) === 2)
    )
  }

  /** Guesses now, whatever the request's state. */
  decide(stored: StoredRequest): void {
    if (stored.owner !== undefined || !stored.caller || stored.route === 'none') return
    const tab = this.leavingTab(stored) ?? likelyTab(stored.caller, this.tabs.values())
    if (tab) this.assign(stored, tab)
  }

  close(): void {
    for (const timer of this.timers.values()) clearTimeout(timer)
    this.timers.clear()
  }

  private leavingTab({ caller, start }: StoredRequest): Tab | undefined {
    for (const tab of this.tabs.values()) {
      const isLeaving = Math.abs(tab.leftAt - start) < LEAVING_MS
      if (isLeaving && caller && isSameBrowser(caller, tab)) return tab
    }
    return undefined
  }

  private schedule(stored: StoredRequest): void {
    const delay = this.delayFor(stored)
    if (delay === undefined) return
    if (delay === 0) {
      this.decide(stored)
    } else if (!this.timers.has(stored)) {
      this.wait(stored, delay, 0)
    }
  }

  private wait(stored: StoredRequest, delay: number, waited: number): void {
    const timer = setTimeout(() => {
      this.timers.delete(stored)
      const needed = this.delayFor(stored)
      if (needed === undefined) return
      // The tab that fitted has lost its socket meanwhile. It may have printed the entries already.
      if (needed - delay > STRANGER_MS / 2) this.wait(stored, needed, delay)
      else this.decide(stored)
    }, delay - waited)
    this.timers.set(stored, timer.unref())
  }

  private delayFor({ route, caller, followed, hurried }: StoredRequest): number | undefined {
    const grace = hurried ? 0 : GRACE_MS[route]
    if (grace === undefined || followed || !caller) return undefined
    const tab = likelyTab(caller, this.tabs.values())
    // A tab's first claims are older than this request. Once they are heard, `reconsider` is called.
    if (!tab?.isKnown) return undefined
    const fit = fitOf(caller, tab)
    // Each process knows only its own tabs, and the first guess wins. So the worse a process's
    // best tab fits, and the longer it has been idle, the longer that process holds back.
    const idle = Math.max(0, Date.now() - tab.usedAt)
    const handicap = this.shared ? (2 - fit) * 60 + Math.min(50, 4 * Math.log2(1 + idle / 50)) : 0
    return grace + handicap + (fit === 0 && grace > 0 ? STRANGER_MS : 0)
  }
}
