import { randomUUID } from 'node:crypto'
import type { Limits } from '../../../protocol/limits.js'
import type { Chunk } from './format.js'

interface Parcel extends Chunk {
  bytes: number
  at: number
}

const CHUNK_BYTES = 128 * 1024
/** About what holding a line costs besides its text. */
const LINE_BYTES = 64
/** A chunk expires whole, so it takes no lines that are much younger than its first. */
const CHUNK_MS = 5000

/** The lines that Redis has not confirmed, bounded in size and age. The oldest go first. */
export class Outbox {
  readonly writer = randomUUID()
  /** How many lines went without having been sent. */
  dropped = 0
  private readonly parcels: Parcel[] = []
  /** How many of the parcels, from the front, are on their way. */
  private sent = 0
  private bytes = 0
  private count = 0

  constructor(private readonly limits: Limits) {}

  get underWay(): number {
    return this.sent
  }

  /** Returns the line's number. */
  add(line: string): number {
    const at = performance.now()
    let parcel = this.parcels.length > this.sent ? this.parcels.at(-1) : undefined
    const room = Math.min(CHUNK_BYTES, this.limits.keptBytes / 4)
    if (!parcel || parcel.bytes >= room || at - parcel.at > CHUNK_MS) {
      parcel = { writer: this.writer, first: this.count + 1, lines: [], bytes: 0, at }
      this.parcels.push(parcel)
    }
    parcel.lines.push(line)
    parcel.bytes += line.length + LINE_BYTES
    this.bytes += line.length + LINE_BYTES
    while (this.bytes > this.limits.keptBytes && this.parcels.length > 1) this.dropOldest()
    return ++this.count
  }

  /** The next chunk to send. It stays here until it is confirmed. */
  take(): Chunk | undefined {
    return this.sent < this.parcels.length ? this.parcels[this.sent++] : undefined
  }

  confirm(chunk: Chunk): void {
    if (this.parcels[0] === chunk) this.shift()
  }

  /** For a new connection: what the last one did not confirm goes again, unless it is too old. */
  rewind(): void {
    this.sent = 0
    const stale = performance.now() - this.limits.keptMs
    while (this.parcels[0] && this.parcels[0].at < stale) this.dropOldest()
  }

  private dropOldest(): void {
    const wasSent = this.sent > 0
    const { lines } = this.shift()
    if (!wasSent) this.dropped += lines.length
  }

  private shift(): Parcel {
    const parcel = this.parcels.shift() as Parcel
    this.bytes -= parcel.bytes
    this.sent = Math.max(0, this.sent - 1)
    return parcel
  }
}
