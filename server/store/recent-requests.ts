import { LRUCache } from 'lru-cache'
import type { Limits } from '../../protocol/limits.js'
import type { RequestSummary } from '../../protocol/wire.js'
import { BatchMemory, type KeptBatch, summaryJson } from './kept-batch.js'
import type { BatchRecord, BrowserIdentity, DeliveryState, EncodedBatch } from './store.js'

/** What is known of one request. A claim can come before any entry, and then makes an empty one. */
export class StoredRequest {
  /** Pin one that may be read after anything else is stored. */
  batches: KeptBatch[] = []
  /** How many entries it has published, those no longer kept included. */
  total = 0
  start = 0
  /** By `performance.now()`, which does not jump when the clock is set. */
  updated = 0
  caller: BrowserIdentity | undefined
  route: DeliveryState = 'none'
  hops: string[] | undefined
  details: string | undefined
  /** A later request took this redirect along. */
  followed = false
  /** The tab that prints it. */
  owner: string | undefined
  /** The server picked the owner, so the tab that really made the request may still take it. */
  guessed = false
  /** Its process may have died, so no response is to be waited for. */
  hurried = false
  /** The entries before this number have been printed. */
  printed = 0
  /** How many places in the eviction queue refer to it. */
  slots = 0
  /** Set when entries go before they were printed, for the title of the marker that replaces them. */
  lost: { summaryJson: string; limit: 'keptBytes' | 'keptMs' } | undefined

  constructor(readonly id: string) {}
}

/** A place in the eviction queue: one batch, or none for a request that only a claim has named. */
interface Slot {
  stored: StoredRequest
  piece: KeptBatch | undefined
  bytes: number
  at: number
  next: Slot | undefined
}

/** About what the objects around a batch take up. */
const SLOT_BYTES = 600
/** Room for the requests whose entries were evicted unprinted: about 10,000 of them. */
const EVICTED_BYTES = 8 * 1024 * 1024
const SWEEP_MS = 30_000

/** Recent requests, bounded in size and age. The oldest batches go first. */
export class RecentRequests {
  private readonly requests = new Map<string, StoredRequest>()
  /** Requests whose entries were evicted before a tab printed them. They stay so that the tab can be told. */
  private readonly evicted = new LRUCache<string, StoredRequest>({
    maxSize: EVICTED_BYTES,
    sizeCalculation: ({ caller, lost }) => SLOT_BYTES + sizeOf(caller) + (lost?.summaryJson.length ?? 0),
  })
  private readonly memory = new BatchMemory()
  private oldest: Slot | undefined
  private newest: Slot | undefined
  private bytes = 0
  private readonly sweeper: NodeJS.Timeout

  constructor(private readonly limits: Limits) {
    this.sweeper = setInterval(() => this.evict(performance.now()), Math.min(SWEEP_MS, limits.keptMs)).unref()
  }

  get(id: string): StoredRequest | undefined {
    return this.requests.get(id) ?? this.evicted.peek(id)
  }

  /** Oldest first. */
  all(): IterableIterator<StoredRequest> {
    return this.requests.values()
  }

  /** The requests of which nothing is left but the count of their entries, oldest first. */
  emptied(): Iterable<StoredRequest> {
    return this.evicted.rvalues() as Iterable<StoredRequest>
  }

  getOrCreate(id: string, age = 0): StoredRequest {
    return this.get(id) ?? this.enqueue(new StoredRequest(id), undefined, 0, age)
  }

  /** Returns `undefined` for a batch that is here already, as after a store's reconnect. */
  add({ id, start, caller, route, hops, piece, details }: BatchRecord, age = 0): StoredRequest | undefined {
    const stored = this.get(id) ?? new StoredRequest(id)
    if (piece.from < stored.total) return undefined
    const kept = this.memory.keep(piece)
    // A first `push` would make room for sixteen more.
    if (stored.batches.length === 0) stored.batches = [kept]
    else stored.batches.push(kept)
    stored.total = piece.from + piece.count
    stored.start = start
    stored.caller = caller
    stored.route = route
    stored.hops = hops ?? stored.hops
    stored.details = details ?? stored.details
    return this.enqueue(stored, kept, kept.size + sizeOf(caller) + (details?.length ?? 0), age)
  }

  /** A tab has printed the entries before `count`, or a marker in their place. */
  acknowledge(stored: StoredRequest, count: number): void {
    stored.printed = Math.max(stored.printed, count)
    if (stored.lost && stored.printed >= stored.total) this.evicted.delete(stored.id)
  }

  close(): void {
    clearInterval(this.sweeper)
    this.requests.clear()
    this.evicted.clear()
    this.oldest = this.newest = undefined
  }

  private enqueue(
    stored: StoredRequest,
    piece: KeptBatch | undefined,
    size: number,
    age: number,
  ): StoredRequest {
    const at = performance.now() - age
    const slot: Slot = { stored, piece, bytes: size + SLOT_BYTES, at, next: undefined }
    if (stored.slots++ === 0) this.requests.set(stored.id, stored)
    if (stored.lost) this.evicted.delete(stored.id)
    stored.updated = at
    if (this.newest) this.newest.next = slot
    else this.oldest = slot
    this.newest = slot
    this.bytes += slot.bytes
    this.evict(at, slot)
    return stored
  }

  /** `spared` has yet to be delivered, so it stays even if it alone is over the limit. */
  private evict(now: number, spared?: Slot): void {
    const { keptBytes, keptMs } = this.limits
    for (let slot = this.oldest; slot && slot !== spared; slot = this.oldest) {
      if (this.bytes <= keptBytes && now - slot.at <= keptMs) return
      this.oldest = slot.next
      // A dead slot in the old heap would keep each later one alive through young collections.
      slot.next = undefined
      if (!this.oldest) this.newest = undefined
      this.release(slot, this.bytes > keptBytes ? 'keptBytes' : 'keptMs')
    }
  }

  private release({ stored, piece, bytes }: Slot, limit: 'keptBytes' | 'keptMs'): void {
    this.bytes -= bytes
    const isOwed = stored.printed < stored.total && stored.route !== 'none'
    if (piece) {
      stored.batches.shift()
      if (isOwed && (stored.batches.length === 0 || !stored.lost))
        stored.lost = { summaryJson: piece.summaryJson, limit }
      this.memory.free(piece)
    }
    if (--stored.slots > 0) return
    this.requests.delete(stored.id)
    stored.details = undefined
    if (isOwed) this.evicted.set(stored.id, stored)
  }
}

function sizeOf(caller: BrowserIdentity | undefined): number {
  return caller ? caller.agent.length + (caller.page?.length ?? 0) : 0
}

export const summaryOf = ({ json }: EncodedBatch): RequestSummary => JSON.parse(summaryJson(json))
