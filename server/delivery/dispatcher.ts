import { LRUCache } from 'lru-cache'
import type { ClientMessage, Count } from '../../protocol/wire.js'
import type { Settings } from '../config/settings.js'
import { RecentRequests, type StoredRequest } from '../store/recent-requests.js'
import {
  type BatchRecord,
  type BroadcastRecord,
  type BrowserIdentity,
  type ClaimRecord,
  memoryStore,
  type StoreConnection,
  type StoreRecord,
} from '../store/store.js'
import { Watchers } from '../watch/watchers.js'
import { Claims } from './claims.js'
import { FallbackTabPicker } from './fallback-tab-picker.js'
import { type Arrival, LateRedirectMatcher } from './late-redirects.js'
import { Redirects } from './redirects.js'
import { SocketHolders } from './socket-holders.js'
import { Tab, type TabChannel } from './tab.js'
import { TerminalFallback } from './terminal-fallback.js'

/** Browsers give up on a redirect chain at this length. */
const MAX_HOPS = 20
/** A replayed broadcast that is older than this was meant for the tabs of its time. */
const BROADCAST_MS = 5000

/** Writes to the store's log, and passes what the log brings to the recent requests, the tabs and the watchers. */
export class Dispatcher {
  readonly recent: RecentRequests
  /** Exists only where other processes serve the same browsers. */
  readonly lateRedirects: LateRedirectMatcher | undefined
  readonly watchers: Watchers
  readonly socketHolders: SocketHolders
  /** The size of the entries that requests have collected and not yet published. */
  heldBytes = 0
  closed = false
  private readonly fallback: TerminalFallback | undefined
  private readonly tabs = new Map<string, Tab>()
  private readonly redirects = new Redirects()
  private readonly picker: FallbackTabPicker
  private readonly claims: Claims
  private readonly pointedAt = new LRUCache<string, true>({ max: 10_000 })
  private readonly connection: StoreConnection
  /** True during {@link flushBeforeExit}, when no answer of the store's can be waited for. */
  private isExiting = false

  constructor(private readonly settings: Settings) {
    const { limits, output, store = memoryStore } = settings
    this.recent = new RecentRequests(limits)
    this.socketHolders = new SocketHolders(this.recent, (claim) => this.publish(claim))
    this.lateRedirects = settings.store && new LateRedirectMatcher()
    this.picker = new FallbackTabPicker(this.tabs, settings.store !== undefined, (stored, tab) =>
      this.guess(stored, tab),
    )
    this.claims = new Claims(this.recent, this.tabs, this.picker, settings.store !== undefined)
    if (settings.terminal === 'auto') {
      this.fallback = new TerminalFallback(settings, (stored) => this.picker.isPending(stored))
    }
    this.watchers = new Watchers(settings, this.recent, {
      append: (record) => this.publish(record),
      sync: (done) => this.connection.sync(done),
    })
    this.connection = store.open({
      limits,
      receive: (record, age) => this.receive(record, age),
      replayed: () => {
        this.picker.resume()
        for (const tab of this.tabs.values()) if (tab.isCaughtUp) this.catchUp(tab)
      },
      notice: (message) => output.notice(message),
    })
  }

  publish(record: StoreRecord): void {
    if (this.closed) return
    // A claim that comes back from the store a second time changes nothing.
    if (this.isExiting && this.settings.store && record.type === 'claim') this.receive(record)
    this.connection.append(record)
    // Here and not on receipt, so that only the process that served the request writes to its terminal.
    const stored = record.type === 'batch' && record.route !== 'none' && this.recent.get(record.id)
    if (stored && record.piece.count > 0) this.fallback?.watch(stored, record.piece)
  }

  /** Settles once this process has heard what the others have stored so far. */
  async sync(): Promise<void> {
    await Promise.all([this.syncForTabs(), this.watchers.untrusted.sync()])
  }

  /** The same, without waiting for a flood of untrusted requests. */
  syncForTabs(): Promise<void> {
    return new Promise((resolve) => this.connection.sync(() => resolve()))
  }

  /** Whether some entry's site or stack names the file. */
  pointsAt(file: string): boolean {
    return this.pointedAt.has(file) || this.watchers.untrusted.pointsAt(file)
  }

  /** The ids of the redirects that led the browser to this request, oldest first. */
  takeHops(request: Omit<Arrival, 'hops' | 'findLateHops'>): string[] | undefined {
    if (this.redirects.isEmpty) return undefined
    const { id, caller, url, start } = request
    const hop = this.redirects.take(caller, url, start, id)
    const hops = hop && [...(hop.hops ?? []), hop.id].slice(-MAX_HOPS)
    if (hops && this.settings.store) this.publish({ type: 'follow', id, hops })
    return hops
  }

  /** Connects a tab. Nothing is sent to it until its first messages have been heard. */
  connect(id: string, caller: BrowserIdentity, channel: TabChannel): Tab {
    const { limits, redactor } = this.settings
    const tab = new Tab(id, caller, channel, limits, (url) => redactor.text(url))
    this.tabs.set(id, tab)
    return tab
  }

  isConnected(tab: Tab): boolean {
    return this.tabs.get(tab.id) === tab
  }

  disconnect(tab: Tab): void {
    if (this.isConnected(tab)) this.tabs.delete(tab.id)
  }

  hear(tab: Tab, messages: ClientMessage[]): void {
    for (const message of messages) {
      switch (message.type) {
        case 'state':
          tab.update(message)
          this.socketHolders.hear(tab, message.sent ?? [])
          break
        case 'claim':
          this.publish({ type: 'claim', tab: tab.id, ids: message.ids, guess: false })
          break
        default:
          message satisfies never
      }
    }
    if (tab.isKnown || tab.url === '') return
    tab.isKnown = true
    // What the tab has acknowledged to another process must not be sent again.
    this.connection.sync(() => this.isConnected(tab) && this.catchUp(tab))
  }

  /** Gives every connected tab something that belongs to no request. */
  broadcast(json: string, files: string[]): void {
    this.publish({ type: 'broadcast', json, files })
    // It may be the error that ends the process.
    this.connection.flush()
  }

  /** The process may be about to die: sends what it can now, waiting for no timer and no store. */
  flushBeforeExit(id: string, flush: () => void): void {
    this.isExiting = true
    try {
      flush()
      this.watchers.untrusted.flush()
      const stored = this.recent.get(id)
      if (this.settings.store && stored && stored.owner === undefined) this.publish({ type: 'hurry', id })
      const isShared = this.connection.flush()
      if (stored && (!isShared || this.picker.isSure(stored))) this.picker.decide(stored)
      this.connection.flush()
    } finally {
      this.isExiting = false
    }
  }

  close(): void {
    // First, so that the other processes are still told.
    this.watchers.close()
    this.closed = true
    this.fallback?.close()
    this.picker.close()
    this.lateRedirects?.close()
    this.connection.close()
    this.recent.close()
  }

  private pointAt(files: string[]): void {
    for (const file of files) if (!this.pointedAt.get(file)) this.pointedAt.set(file, true)
  }

  /** Gives an unclaimed request to the tab that the picker has chosen. */
  private guess(stored: StoredRequest, tab: Tab): void {
    if (stored.route !== 'header' || stored.hurried || this.isExiting) {
      this.publish(guessOf(stored, tab))
      return
    }
    // Its own tab has most likely printed it, and may have told another process that we cannot hear.
    this.connection.sync((isInStep) => {
      if (stored.owner !== undefined || this.closed) return
      if (!isInStep) return this.picker.postpone(stored)
      this.publish(guessOf(stored, tab))
      this.picker.resume()
    })
  }

  /** Offers a tab that has just connected the requests that came before it. */
  private catchUp(tab: Tab): void {
    if (this.closed) return
    tab.isCaughtUp = true
    for (const requests of [this.recent.emptied(), this.recent.all()]) {
      // A copy, because a guess can change the list.
      for (const stored of [...requests]) {
        if (stored.owner === tab.id) tab.track(stored)
        else this.picker.reconsider(stored, tab)
      }
    }
    tab.pump()
  }

  /** A record with an `age` is from the log's past. Tabs get nothing of it until the rest is read. */
  private receive(record: StoreRecord, age?: number): void {
    if (this.closed) return
    try {
      switch (record.type) {
        case 'batch':
          this.receiveBatch(record, age)
          break
        case 'claim':
          this.claims.claim(record, age)
          break
        case 'follow':
          this.claims.link(this.recent.getOrCreate(record.id, age), record.hops, age)
          break
        case 'hurry':
          this.receiveHurry(record.id, age)
          break
        case 'broadcast':
          this.receiveBroadcast(record, age)
          break
        case 'files':
          this.pointAt(record.files)
          break
        case 'watch':
          this.watchers.presence.hear(record, age)
          break
        case 'visit':
          // These belong in a log of their own.
          break
        default:
          record satisfies never
      }
    } catch (error) {
      this.settings.output.fault(error)
    }
  }

  private receiveBatch(record: BatchRecord, age?: number): void {
    const stored = this.recent.add(record, age)
    if (!stored) return
    this.pointAt(record.files)
    if (this.watchers.isOn) this.watchers.show(record.piece.json, age)
    if (record.hops) this.claims.link(stored, record.hops, age)
    if (record.location !== undefined && !stored.followed) {
      this.redirects.add(stored, record.location)
      this.lateRedirects?.offer(stored, record.location, record.piece)
    }
    if (age !== undefined) return
    if (stored.owner !== undefined) this.claims.readyTab(stored.owner)?.deliver(stored, record.piece)
    else this.picker.consider(stored, record.piece)
  }

  private receiveHurry(id: string, age?: number): void {
    const stored = this.recent.get(id)
    if (!stored) return
    stored.hurried = true
    if (age === undefined) this.picker.assignNow(stored)
  }

  private receiveBroadcast({ json, files }: BroadcastRecord, age = 0): void {
    this.pointAt(files)
    if (age > BROADCAST_MS) return
    this.watchers.show(json, age || undefined)
    for (const tab of this.tabs.values()) tab.preview({ from: 0, count: 1, json })
  }
}

function guessOf(stored: StoredRequest, tab: Tab): ClaimRecord {
  const ids = [...(stored.hops ?? []), stored.id].map((id): Count => [id, 0])
  return { type: 'claim', tab: tab.id, ids, guess: true }
}
