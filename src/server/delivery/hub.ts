import { LRUCache } from 'lru-cache'
import type { ClientMessage, Count } from '../../protocol/wire.js'
import type { Settings } from '../settings.js'
import { Watchers } from '../watch/watchers.js'
import { Archive, type Kept } from './archive.js'
import { type Arrival, Arrivals } from './arrivals.js'
import { Guesser } from './guesser.js'
import { Owners } from './owners.js'
import { Redirects } from './redirects.js'
import {
  type BatchRecord,
  type BroadcastRecord,
  type Caller,
  type ClaimRecord,
  memoryStore,
  type StoreConnection,
  type StoreRecord,
} from './store.js'
import { type Line, Tab } from './tab.js'

/** Browsers give up on a redirect chain at this length. */
const MAX_HOPS = 20
/** A replayed broadcast that is older than this was meant for the tabs of its time. */
const BROADCAST_MS = 5000

/** Writes to the store's log, and passes what the log brings to the archive, the tabs and the watchers. */
export class Hub {
  readonly archive: Archive
  /** Exists only where other processes serve the same browsers. */
  readonly arrivals: Arrivals | undefined
  readonly watchers: Watchers
  private readonly tabs = new Map<string, Tab>()
  private readonly redirects = new Redirects()
  private readonly guesser: Guesser
  private readonly owners: Owners
  private readonly pointedAt = new LRUCache<string, true>({ max: 10_000 })
  private readonly connection: StoreConnection
  private closed = false
  private urgent = false

  constructor(private readonly settings: Settings) {
    const { limits, output, store = memoryStore } = settings
    this.archive = new Archive(limits)
    this.arrivals = settings.store && new Arrivals()
    this.guesser = new Guesser(this.tabs, settings.store !== undefined, (kept, tab) => this.guess(kept, tab))
    this.owners = new Owners(this.archive, this.tabs, this.guesser, settings.store !== undefined)
    this.watchers = new Watchers(settings, this.archive, {
      append: (record) => this.publish(record),
      sync: (done) => this.connection.sync(done),
    })
    this.connection = store.open({
      limits,
      receive: (record, age) => this.receive(record, age),
      replayed: () => {
        this.guesser.resume()
        for (const tab of this.tabs.values()) if (tab.isCaughtUp) this.catchUp(tab)
      },
      notice: (message) => output.notice(message),
    })
  }

  publish(record: StoreRecord): void {
    if (this.closed) return
    // A claim that comes back from the store a second time changes nothing.
    if (this.urgent && this.settings.store && record.type === 'claim') this.receive(record)
    this.connection.append(record)
  }

  /** Settles once this process has heard what the others have stored so far. */
  async sync(): Promise<void> {
    await Promise.all([this.syncForTabs(), this.watchers.visits.sync()])
  }

  /** The same, without waiting for a flood of untrusted requests. */
  syncForTabs(): Promise<void> {
    return new Promise((resolve) => this.connection.sync(() => resolve()))
  }

  /** Whether some entry's site or stack names the file. */
  pointsAt(file: string): boolean {
    return this.pointedAt.has(file) || this.watchers.visits.pointsAt(file)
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
  connect(id: string, caller: Caller, line: Line): Tab {
    const { limits, redactor } = this.settings
    const tab = new Tab(id, caller, line, limits, (url) => redactor.text(url))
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
  lastWords(id: string, flush: () => void): void {
    this.urgent = true
    try {
      flush()
      this.watchers.visits.flush()
      const kept = this.archive.get(id)
      if (this.settings.store && kept && kept.owner === undefined) this.publish({ type: 'hurry', id })
      const isShared = this.connection.flush()
      if (kept && (!isShared || this.guesser.isSure(kept))) this.guesser.decide(kept)
      this.connection.flush()
    } finally {
      this.urgent = false
    }
  }

  close(): void {
    // First, so that the other processes are still told.
    this.watchers.close()
    this.closed = true
    this.guesser.close()
    this.arrivals?.close()
    this.connection.close()
    this.archive.close()
  }

  private pointAt(files: string[]): void {
    for (const file of files) if (!this.pointedAt.get(file)) this.pointedAt.set(file, true)
  }

  private guess(kept: Kept, tab: Tab): void {
    if (kept.route !== 'header' || kept.hurried || this.urgent) {
      this.publish(guessOf(kept, tab))
      return
    }
    // Its own tab has most likely printed it, and may have told another process that we cannot hear.
    this.connection.sync((isInStep) => {
      if (kept.owner !== undefined || this.closed) return
      if (!isInStep) return this.guesser.postpone(kept)
      this.publish(guessOf(kept, tab))
      this.guesser.resume()
    })
  }

  private catchUp(tab: Tab): void {
    if (this.closed) return
    tab.isCaughtUp = true
    for (const requests of [this.archive.emptied(), this.archive.all()]) {
      // A copy, because a guess can change the archive.
      for (const kept of [...requests]) {
        if (kept.owner === tab.id) tab.track(kept)
        else this.guesser.reconsider(kept, tab)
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
          this.owners.claim(record, age)
          break
        case 'follow':
          this.owners.link(this.archive.getOrCreate(record.id, age), record.hops, age)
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
    const kept = this.archive.add(record, age)
    if (!kept) return
    this.pointAt(record.files)
    if (this.watchers.isOn) this.watchers.show(record.piece.json, age)
    if (record.hops) this.owners.link(kept, record.hops, age)
    if (record.location !== undefined && !kept.followed) {
      this.redirects.add(kept, record.location)
      this.arrivals?.offer(kept, record.location, record.piece)
    }
    if (age !== undefined) return
    if (kept.owner !== undefined) this.owners.readyTab(kept.owner)?.deliver(kept, record.piece)
    else this.guesser.consider(kept, record.piece)
  }

  private receiveHurry(id: string, age?: number): void {
    const kept = this.archive.get(id)
    if (!kept) return
    kept.hurried = true
    if (age === undefined) this.guesser.hurry(kept)
  }

  private receiveBroadcast({ json, files }: BroadcastRecord, age = 0): void {
    this.pointAt(files)
    if (age > BROADCAST_MS) return
    this.watchers.show(json, age || undefined)
    for (const tab of this.tabs.values()) tab.preview({ from: 0, count: 1, json })
  }
}

function guessOf(kept: Kept, tab: Tab): ClaimRecord {
  const ids = [...(kept.hops ?? []), kept.id].map((id): Count => [id, 0])
  return { type: 'claim', tab: tab.id, ids, guess: true }
}
