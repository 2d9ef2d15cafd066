import { LRUCache } from 'lru-cache'
import type { RequestSummary } from '../../protocol/wire.js'
import type { Limits } from '../limits.js'
import type { BatchRecord, Caller, Piece, Route } from './store.js'

/** What is known of one request. A claim can come before any entry, and then makes an empty one. */
export class Kept {
  pieces: Piece[] = []
  /** How many entries it has published, those no longer kept included. */
  total = 0
  start = 0
  updated = 0
  caller: Caller | undefined
  route: Route = 'none'
  hops: string[] | undefined
  details: string | undefined
  /** A later request took this redirect along. */
  followed = false
  /** The tab that prints it. */
  owner: string | undefined
  guessed = false
  /** Its process may have died, so no response is to be waited for. */
  hurried = false
  /** The entries before this number have been printed. */
  printed = 0
  /** How many places in the archive's queue refer to it. */
  slots = 0
  /** Set when entries go before they were printed, for the title of the marker that replaces them. */
  lost: { summary: RequestSummary; limit: 'keptBytes' | 'keptMs' } | undefined

  constructor(readonly id: string) {}
}

interface Slot {
  kept: Kept
  piece: Piece | undefined
  bytes: number
  at: number
  next: Slot | undefined
}

/** About what the objects around a piece take up. */
const SLOT_BYTES = 600
/** Room for what is remembered of requests that went unprinted: about 10,000 of them. */
const HUSK_BYTES = 8 * 1024 * 1024
const SWEEP_MS = 30_000

/** Recent requests, bounded in size and age. The oldest pieces go first. */
export class Archive {
  private readonly requests = new Map<string, Kept>()
  /** Requests whose entries went unprinted. Their tab may not know that there were any. */
  private readonly husks = new LRUCache<string, Kept>({
    maxSize: HUSK_BYTES,
    sizeCalculation: ({ caller, lost }) => SLOT_BYTES + sizeOf(caller) + (lost?.summary.url?.length ?? 0),
  })
  private oldest: Slot | undefined
  private newest: Slot | undefined
  private bytes = 0
  private readonly sweeper: NodeJS.Timeout

  constructor(private readonly limits: Limits) {
    this.sweeper = setInterval(() => this.evict(Date.now()), Math.min(SWEEP_MS, limits.keptMs)).unref()
  }

  get(id: string): Kept | undefined {
    return this.requests.get(id) ?? this.husks.peek(id)
  }

  /** Oldest first. */
  all(): IterableIterator<Kept> {
    return this.requests.values()
  }

  /** The requests of which nothing is left but the count of their entries, oldest first. */
  emptied(): Iterable<Kept> {
    return this.husks.rvalues() as Iterable<Kept>
  }

  getOrCreate(id: string, age = 0): Kept {
    return this.get(id) ?? this.enqueue(new Kept(id), undefined, 0, age)
  }

  /** Returns `undefined` for a piece that is here already, as after a store's reconnect. */
  add({ id, start, caller, route, hops, piece, details }: BatchRecord, age = 0): Kept | undefined {
    const kept = this.get(id) ?? new Kept(id)
    if (piece.from < kept.total) return undefined
    kept.pieces.push(piece)
    kept.total = piece.from + piece.count
    kept.start = start
    kept.caller = caller
    kept.route = route
    kept.hops = hops ?? kept.hops
    kept.details = details ?? kept.details
    return this.enqueue(kept, piece, piece.json.length + sizeOf(caller) + (details?.length ?? 0), age)
  }

  /** A tab has printed the entries before `count`, or a marker in their place. */
  acknowledge(kept: Kept, count: number): void {
    kept.printed = Math.max(kept.printed, count)
    if (kept.lost && kept.printed >= kept.total) this.husks.delete(kept.id)
  }

  close(): void {
    clearInterval(this.sweeper)
    this.requests.clear()
    this.husks.clear()
    this.oldest = this.newest = undefined
  }

  private enqueue(kept: Kept, piece: Piece | undefined, size: number, age: number): Kept {
    const at = Date.now() - age
    const slot: Slot = { kept, piece, bytes: size + SLOT_BYTES, at, next: undefined }
    if (kept.slots++ === 0) this.requests.set(kept.id, kept)
    if (kept.lost) this.husks.delete(kept.id)
    kept.updated = at
    if (this.newest) this.newest.next = slot
    else this.oldest = slot
    this.newest = slot
    this.bytes += slot.bytes
    this.evict(at, slot)
    return kept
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

  private release({ kept, piece, bytes }: Slot, limit: 'keptBytes' | 'keptMs'): void {
    this.bytes -= bytes
    const isOwed = kept.printed < kept.total && kept.route !== 'none'
    if (piece) {
      kept.pieces.shift()
      if (isOwed && kept.pieces.length === 0) kept.lost = { summary: summaryOf(piece), limit }
      else if (isOwed) kept.lost ??= { summary: summaryOf(piece), limit }
    }
    if (--kept.slots > 0) return
    this.requests.delete(kept.id)
    kept.details = undefined
    if (isOwed) this.husks.set(kept.id, kept)
  }
}

function sizeOf(caller: Caller | undefined): number {
  return caller ? caller.agent.length + (caller.page?.length ?? 0) : 0
}

/** A batch's summary comes before its `from`, so the entries need not be parsed. */
export function summaryOf({ json }: Piece): RequestSummary {
  const end = json.indexOf(',"from":')
  return JSON.parse(end < 0 ? json : `${json.slice(0, end)}}`)
}
