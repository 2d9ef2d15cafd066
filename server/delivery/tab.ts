import { cutMarker, type Limits } from '../../protocol/limits.js'
import type { Batch, Count, ServerMessage, TabState } from '../../protocol/wire.js'
import type { StoredRequest } from '../store/recent-requests.js'
import type { BrowserIdentity, EncodedBatch } from '../store/store.js'

/** A way to a tab: its socket, or the response to its poll. */
export interface TabChannel {
  /** `stored` is the request whose entries the message holds. */
  send(json: string, stored?: StoredRequest): void
  /** The bytes that are on their way. */
  buffered(): number
  drop(): void
}

/** A connected tab, and the requests that it is owed entries of. */
export class Tab {
  url = ''
  usedAt = 0
  /** When it began to load another page. */
  leftAt = 0
  /** Whether it has said where it is. */
  isKnown = false
  /** Whether it has been offered what came before it connected. */
  isCaughtUp = false
  /** The requests with entries to send. Sent ones leave, so a tab that never answers costs nothing. */
  private readonly due = new Set<StoredRequest>()
  /** For each request, the number of the next entry to send. */
  private readonly sent = new WeakMap<StoredRequest, number>()
  /** Bytes that came for it while its channel was full. */
  private waiting = 0

  constructor(
    readonly id: string,
    readonly caller: BrowserIdentity,
    private readonly channel: TabChannel,
    private readonly limits: Limits,
    private readonly mask: (url: string) => string,
  ) {}

  update({ url, idle, leaving }: TabState): void {
    this.url = this.mask(url)
    this.usedAt = Date.now() - idle
    if (leaving) this.leftAt = Date.now()
  }

  /** Answers a claim. */
  grant(ids: Count[]): void {
    this.channel.send(JSON.stringify({ type: 'claimed', ids } satisfies ServerMessage))
  }

  preview(batch: EncodedBatch): void {
    if (!this.isFull()) this.channel.send(`{"type":"preview","batch":${batch.json}}`)
  }

  /** Notes that the request's entries or its acknowledgements changed. Call {@link pump} after. */
  track(stored: StoredRequest): void {
    if (this.nextOf(stored) < stored.total) this.due.add(stored)
    else this.due.delete(stored)
  }

  /** Sends a new batch, or drops a tab that has stopped reading. It catches up on reconnect. */
  deliver(stored: StoredRequest, batch: EncodedBatch): void {
    this.track(stored)
    if (!this.isFull()) {
      this.pump()
      return
    }
    this.waiting += batch.json.length
    if (this.waiting > this.limits.backlogBytes / 2) this.channel.drop()
  }

  /** Forgets what was sent of a request, for when it may not have arrived. */
  rewind(stored: StoredRequest): void {
    this.sent.delete(stored)
    this.track(stored)
  }

  /** The number of the first entry that has been neither printed nor sent here. */
  nextOf(stored: StoredRequest): number {
    return Math.max(this.sent.get(stored) ?? 0, stored.printed)
  }

  /** Sends what is due, as far as the channel has room. */
  pump(): void {
    for (const stored of this.due) {
      if (stored.owner === this.id && !this.sendRest(stored)) return
      this.due.delete(stored)
    }
  }

  /** Returns whether the channel had room for all of it. */
  private sendRest(stored: StoredRequest): boolean {
    const { batches } = stored
    for (let at = indexOfEntry(batches, this.nextOf(stored)); at < batches.length; at++) {
      const batch = batches[at] as EncodedBatch
      if (batch.count === 0) continue
      if (this.isFull()) return false
      this.send(stored, stored.printed, batch)
    }
    const missing = stored.total - this.nextOf(stored)
    if (missing <= 0 || !stored.lost) return true
    if (this.isFull()) return false
    // A tab marks a gap only when a later entry shows it. Here there is none, so a marker takes the
    // number of the last entry, and the tab is told to skip those before it.
    const from = stored.total - 1
    const marker = cutMarker(`${missing} entries were dropped before this tab got them`, stored.lost.limit)
    const marked: Batch = {
      ...JSON.parse(stored.lost.summaryJson),
      from,
      entries: [{ m: 'warn', v: [marker] }],
    }
    this.send(stored, from, { from, count: 1, json: JSON.stringify(marked) })
    return true
  }

  private send(stored: StoredRequest, owed: number, { from, count, json }: EncodedBatch): void {
    this.channel.send(`{"type":"batch","owed":${owed},"batch":${json}}`, stored)
    this.sent.set(stored, from + count)
    this.waiting = 0
  }

  private isFull(): boolean {
    return this.channel.buffered() >= this.limits.backlogBytes / 2
  }
}

/** The first batch that reaches past entry `number`. A binary search: a long stream has many. */
function indexOfEntry(batches: EncodedBatch[], number: number): number {
  let low = 0
  for (let high = batches.length; low < high; ) {
    const middle = (low + high) >>> 1
    const { from, count } = batches[middle] as EncodedBatch
    if (from + count <= number) low = middle + 1
    else high = middle
  }
  return low
}
