import type { Count, ServerMessage, TabState } from '../../protocol/wire.js'
import type { Limits } from '../limits.js'
import type { Kept } from './archive.js'
import type { Caller, Piece } from './store.js'

/** A way to a tab: its socket, or the response to its poll. */
export interface Line {
  send(json: string): void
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
  /** For each request with entries that are not acknowledged, the number of the next to send. */
  private readonly due = new Map<Kept, number>()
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
    if (kept.printed >= kept.total) this.due.delete(kept)
    else if (!this.due.has(kept)) this.due.set(kept, 0)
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

  /** Forgets what was sent, for when it may not have arrived. */
  rewind(): void {
    for (const kept of this.due.keys()) this.due.set(kept, 0)
  }

  /** Sends what is due, as far as the line has room. Each acknowledgement makes more. */
  pump(): void {
    for (const [kept, sent] of this.due) {
      if (kept.owner !== this.id || kept.slots === 0) {
        this.due.delete(kept)
        continue
      }
      const next = Math.max(sent, kept.printed)
      if (next >= kept.total) continue
      // From the end, because a long stream has many pieces and usually only its last is new.
      const first = kept.pieces.findLastIndex((piece) => piece.from + piece.count <= next) + 1
      for (const piece of kept.pieces.slice(first)) {
        if (this.isFull()) return
        if (piece.count === 0) continue
        this.line.send(`{"type":"batch","owed":${kept.printed},"batch":${piece.json}}`)
        this.due.set(kept, piece.from + piece.count)
        this.waiting = 0
      }
    }
  }

  private isFull(): boolean {
    return this.line.buffered() >= this.limits.backlogBytes / 2
  }
}
