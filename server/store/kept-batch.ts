// Kept batches are bytes outside the heap, in blocks that are used again. As strings they would outlive
// the young generation, and V8 lets the heap grow to several times their size before it collects them.
import { Buffer } from 'node:buffer'
import type { EncodedBatch } from './store.js'

const BLOCK_BYTES = 256 * 1024
/** A larger batch gets a block of its own, so that at most this much of a shared one stays empty. */
const LARGE_BYTES = BLOCK_BYTES / 8

/** A batch's summary comes before its `from`. */
const END_OF_SUMMARY = ',"from":'

/** The JSON of a batch's summary, for which the entries need not be parsed. */
export function summaryJson(json: string): string {
  const end = json.indexOf(END_OF_SUMMARY)
  return end < 0 ? json : `${json.slice(0, end)}}`
}

class Block {
  readonly bytes: Buffer
  filled = 0
  /** How many of its batches the store still has. */
  batches = 0
  /** Someone may read a batch after the store has let it go, so the bytes are never overwritten. */
  isPinned = false

  constructor(size: number) {
    this.bytes = Buffer.allocUnsafeSlow(size)
  }
}

export class KeptBatch implements EncodedBatch {
  constructor(
    readonly from: number,
    readonly count: number,
    private block: Block | undefined,
    private readonly start: number,
    readonly size: number,
    /** No fewer bytes than the summary and the `from` after it take. */
    private readonly headSize: number,
  ) {}

  get json(): string {
    return this.read(this.size)
  }

  get summaryJson(): string {
    return summaryJson(this.read(this.headSize))
  }

  /** Keeps it readable after the store has let it go. */
  pin(): this {
    if (this.block) this.block.isPinned = true
    return this
  }

  /** Returns its block, if it was the last batch there and the bytes may be overwritten. */
  free(): Block | undefined {
    const { block } = this
    if (!block || block.isPinned) return undefined
    this.block = undefined
    return --block.batches === 0 ? block : undefined
  }

  private read(size: number): string {
    // Threat: the bytes are another request's by now, and go to the wrong tab.
    if (!this.block) throw new Error('A batch that was not pinned was read after the store let it go.')
    return this.block.bytes.toString('utf8', this.start, this.start + size)
  }
}

/** Copies batches into blocks. */
export class BatchMemory {
  private open: Block | undefined
  private spare: Block | undefined

  keep({ from, count, json }: EncodedBatch): KeptBatch {
    const block = this.blockFor(json)
    const start = block.filled
    const size = block.bytes.write(json, start)
    block.filled += size
    block.batches++
    const summaryLength = json.indexOf(END_OF_SUMMARY)
    // Each byte past the text's length may belong to a character of the summary.
    const headSize = summaryLength < 0 ? size : summaryLength + END_OF_SUMMARY.length + size - json.length
    return new KeptBatch(from, count, block, start, size, headSize)
  }

  free(batch: KeptBatch): void {
    const block = batch.free()
    if (block?.bytes.length !== BLOCK_BYTES) return
    block.filled = 0
    if (block !== this.open) this.spare = block
  }

  private blockFor(json: string): Block {
    const room = this.open ? BLOCK_BYTES - this.open.filled : 0
    // A character takes three bytes at the most, so most batches need not be measured.
    const size = json.length * 3 <= room ? room : Buffer.byteLength(json)
    if (this.open && size <= room) return this.open
    if (size > LARGE_BYTES) return new Block(size)
    this.open = this.spare ?? new Block(BLOCK_BYTES)
    this.spare = undefined
    return this.open
  }
}
