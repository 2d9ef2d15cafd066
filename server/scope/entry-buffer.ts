import { cutMarker, type Limits } from '../../protocol/limits.js'
import type { Entry } from '../../protocol/wire.js'

/** Entries are published in batches of about this size, which a tab can parse without a stall. */
export const BATCH_BYTES = 64 * 1024
/** How many errors a request that is at its limit may still record. */
const RESERVED_ERRORS = 5

/** Entries that have left the buffer. */
export interface Released {
  /** The entries as JSON, in runs that each make one batch. */
  runs: string[][]
  /** The source files that they point at. */
  files: string[]
}

/** Collects one request's entries, within its limits, until they are released. */
export class EntryBuffer {
  /** How many entries were refused since the last marker. */
  dropped = 0
  private runs: string[][] = []
  private files: Set<string> | undefined
  private runBytes = 0
  private heldBytes = 0
  /** These two count the released entries too, since the limits are for the whole request. */
  private count = 0
  private bytes = 0

  constructor(
    private readonly limits: Limits,
    /** Sums up what the buffers of all requests hold. */
    private readonly total: { heldBytes: number },
  ) {}

  get isEmpty(): boolean {
    return this.runs.length === 0
  }

  /** The bytes that the request may still log. */
  get room(): number {
    return this.limits.requestBytes - this.bytes
  }

  /** The entries that it holds, as JSON. */
  get held(): string[] {
    return this.runs.flat()
  }

  /** The error that ends a flood of entries matters most, so errors may go a little past the limits. */
  hasRoom(isError: boolean): boolean {
    if (isError) return this.count < this.limits.entries + RESERVED_ERRORS && this.room > -4 * BATCH_BYTES
    return this.count < this.limits.entries && this.room > 0
  }

  /** Takes text, not the entry: a slice of a string, as an entry may hold, keeps all of that string alive. */
  add(json: string, bytes: number): void {
    this.hold(json, bytes)
    this.count++
    this.bytes += bytes
  }

  pointAt(file: string): void {
    this.files ??= new Set()
    this.files.add(file)
  }

  /** Adds and returns the marker for the dropped entries. It counts against no limit. */
  markDropped(): Entry {
    const limit = this.room <= 0 ? 'requestBytes' : 'entries'
    const marker: Entry = { m: 'warn', v: [cutMarker(`${this.dropped} more entries`, limit)] }
    this.hold(JSON.stringify(marker), 0)
    this.dropped = 0
    return marker
  }

  release(): Released {
    const released = { runs: this.runs, files: this.files ? [...this.files] : [] }
    this.total.heldBytes -= this.heldBytes
    this.runs = []
    this.files = undefined
    this.runBytes = this.heldBytes = 0
    return released
  }

  private hold(json: string, bytes: number): void {
    this.heldBytes += json.length
    this.total.heldBytes += json.length
    const run = this.runs[this.runs.length - 1]
    if (run && this.runBytes < BATCH_BYTES) {
      run.push(json)
      this.runBytes += bytes
    } else {
      this.runs.push([json])
      this.runBytes = bytes
    }
  }
}
