import { LRUCache } from 'lru-cache'
import type { ClientMessage, Count } from '../../protocol/wire.js'
import type { Settings } from '../settings.js'
import { Archive, type Kept } from './archive.js'
import { Guesser } from './guesser.js'
import { Redirects } from './redirects.js'
import {
  type BatchRecord,
  type Caller,
  type ClaimRecord,
  memoryStore,
  type StoreConnection,
  type StoreRecord,
} from './store.js'
import { type Line, Tab } from './tab.js'

/** Browsers give up on a redirect chain at this length. */
const MAX_HOPS = 20

/** Decides which tab owns each request, and sends it the entries that it does not have. */
export class Hub {
  readonly archive: Archive
  private readonly tabs = new Map<string, Tab>()
  private readonly redirects = new Redirects()
  private readonly guesser: Guesser
  private readonly pointedAt = new LRUCache<string, true>({ max: 10_000 })
  private readonly connection: StoreConnection
  private closed = false
  private urgent = false

  constructor(private readonly settings: Settings) {
    const { limits, output, store = memoryStore } = settings
    this.archive = new Archive(limits)
    this.guesser = new Guesser(this.tabs, settings.store !== undefined, (kept, tab) =>
      this.publish(guessOf(kept, tab)),
    )
    this.connection = store.open({
      limits,
      receive: (record) => this.receive(record),
      notice: (message) => output.notice(message),
    })
  }

  publish(record: StoreRecord): void {
    if (this.closed) return
    // A record that comes back from the store a second time changes nothing.
    if (this.urgent && this.settings.store) this.receive(record)
    this.connection.append(record)
  }

  /** Whether some entry's site or stack names the file. */
  pointsAt(file: string): boolean {
    return this.pointedAt.has(file)
  }

  /** The ids of the redirects that led this browser to `url`, oldest first. */
  takeHops(caller: Caller, url: string, start: number): string[] | undefined {
    if (this.redirects.isEmpty) return undefined
    const hop = this.redirects.take(caller, this.settings.redactor.text(url), start)
    return hop && [...(hop.hops ?? []), hop.id].slice(-MAX_HOPS)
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
    if (!tab.isCaughtUp && tab.url !== '') this.catchUp(tab)
  }

  /** Gives every connected tab something that belongs to no request. */
  broadcast(json: string, files: string[]): void {
    this.pointAt(files)
    for (const tab of this.tabs.values()) tab.preview({ from: 0, count: 1, json })
  }

  /** The process may be about to die: sends what it can now, waiting for no timer and no store. */
  lastWords(id: string, flush: () => void): void {
    this.urgent = true
    try {
      flush()
      const kept = this.archive.get(id)
      if (kept) this.guesser.decide(kept)
    } finally {
      this.urgent = false
    }
  }

  close(): void {
    this.closed = true
    this.guesser.close()
    this.connection.close()
    this.archive.close()
  }

  private pointAt(files: string[]): void {
    for (const file of files) if (!this.pointedAt.get(file)) this.pointedAt.set(file, true)
  }

  private catchUp(tab: Tab): void {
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

  private receive(record: StoreRecord): void {
    try {
      if (record.type === 'batch') this.receiveBatch(record)
      else this.receiveClaim(record)
    } catch (error) {
      this.settings.output.fault(error)
    }
  }

  private receiveBatch(record: BatchRecord): void {
    const kept = this.archive.add(record)
    if (!kept) return
    this.pointAt(record.files)
    if (record.location !== undefined && !kept.followed) this.redirects.add(kept, record.location)
    if (record.hops) {
      for (const id of record.hops) this.archive.getOrCreate(id).followed = true
    }
    if (kept.owner !== undefined) this.tabs.get(kept.owner)?.deliver(kept, record.piece)
    else this.guesser.consider(kept, record.piece)
  }

  private receiveClaim({ tab: owner, ids, guess }: ClaimRecord): void {
    const tab = this.tabs.get(owner)
    const granted = ids.map(([id, held]): Count => {
      const kept = this.archive.getOrCreate(id)
      if (kept.owner === undefined) {
        kept.owner = owner
        kept.guessed = guess
        this.guesser.forget(kept)
      } else if (kept.owner !== owner) {
        // The first tab to see the response keeps it; a later one got the id from a cache.
        if (guess || !kept.guessed) return [id, -1]
        // What still waits for a stalled tab will never be sent there.
        kept.printed = this.tabs.get(kept.owner)?.nextOf(kept) ?? kept.total
        kept.owner = owner
        kept.guessed = false
      }
      this.archive.acknowledge(kept, held)
      tab?.track(kept)
      return [id, kept.printed]
    })
    if (!guess) tab?.grant(granted)
    tab?.pump()
  }
}

function guessOf(kept: Kept, tab: Tab): ClaimRecord {
  const ids = [...(kept.hops ?? []), kept.id].map((id): Count => [id, 0])
  return { type: 'claim', tab: tab.id, ids, guess: true }
}
