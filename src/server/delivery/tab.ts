import type { Batch, Count, ServerMessage, TabState } from '../../protocol/wire.js'
import { cutMarker, type Limits } from '../limits.js'
import type { Kept } from './archive.js'
import type { Caller, Piece } from './store.js'

/** A way to a tab: its socket, or the response to its poll. */
export interface Line {
  /** `kept` is the request whose entries the message holds. */
  send(json: string, kept?: Kept): void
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
  private readonly due = new Set<Kept>()
  /** For each request, the number of the next entry to send. */
  private readonly sent = new WeakMap<Kept, number>()
  /** Bytes that came for it while its line was full. */
  private waiting = 0

  constructor(
    readonly id: string,
    readonly caller: Caller,
    private readonly line: Line,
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
    this.line.send(JSON.stringify({ type: 'claimed', ids } satisfies ServerMessage))
  }

  preview(piece: Piece): void {
    if (!this.isFull()) this.line.send(`{"type":"preview","batch":${piece.json}}`)
  }

  /** Notes that the request's entries or its acknowledgements changed. Call {@link pump} after. */
  track(kept: Kept): void {
    if (this.nextOf(kept) < kept.total) this.due.add(kept)
    else this.due.delete(kept)
  }

  /** Sends a new piece, or drops a tab that has stopped reading. It catches up on reconnect. */
  deliver(kept: Kept, piece: Piece): void {
    this.track(kept)
    if (!this.isFull()) {
      this.pump()
      return
    }
    this.waiting += piece.json.length
    if (this.waiting > this.limits.backlogBytes / 2) this.line.drop()
  }

  /** Forgets what was sent of a request, for when it may not have arrived. */
  rewind(kept: Kept): void {
    this.sent.delete(kept)
    this.track(kept)
  }

  /** The number of the first entry that has been neither printed nor sent here. */
  nextOf(kept: Kept): number {
    return Math.max(this.sent.get(kept) ?? 0, kept.printed)
  }

  /** Sends what is due, as far as the line has room. */
  pump(): void {
    for (const kept of this.due) {
      if (kept.owner === this.id && !this.sendRest(kept)) return
      this.due.delete(kept)
    }
  }

  /** Returns whether the line had room for all of it. */
  private sendRest(kept: Kept): boolean {
    const { pieces } = kept
    for (let at = indexOfEntry(pieces, this.nextOf(kept)); at < pieces.length; at++) {
      const piece = pieces[at] as Piece
      if (piece.count === 0) continue
      if (this.isFull()) return false
      this.send(kept, kept.printed, piece)
    }
    const missing = kept.total - this.nextOf(kept)
    if (missing <= 0 || !kept.lost) return true
    if (this.isFull()) return false
    // A tab marks a gap only when a later entry shows it. Here there is none, so a marker takes the
    // number of the last entry, and the tab is told to skip those before it.
    const from = kept.total - 1
    const marker = cutMarker(`${missing} entries were dropped before this tab got them`, kept.lost.limit)
    const batch: Batch = { ...kept.lost.summary, from, entries: [{ m: 'warn', v: [marker] }] }
    this.send(kept, from, { from, count: 1, json: JSON.stringify(batch) })
    return true
  }

  private send(kept: Kept, owed: number, { from, count, json }: Piece): void {
    this.line.send(`{"type":"batch","owed":${owed},"batch":${json}}`, kept)
    this.sent.set(kept, from + count)
    this.waiting = 0
  }

  private isFull(): boolean {
    return this.line.buffered() >= this.limits.backlogBytes / 2
  }
}

/** The first piece that reaches past entry `number`. A binary search: a long stream has many. */
function indexOfEntry(pieces: Piece[], number: number): number {
  let low = 0
  for (let high = pieces.length; low < high; ) {
    const middle = (low + high) >>> 1
    const { from, count } = pieces[middle] as Piece
    if (from + count <= number) low = middle + 1
    else high = middle
  }
  return low
}
