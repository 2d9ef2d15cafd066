// A source map's `mappings`, searched in their encoded form. Decoded into arrays, as libraries and Node
// do, they take some twenty times their size of the app's heap.

/** Lines and columns count from 0. */
interface Mapping {
  source: number
  line: number
  column: number
}

const DIGITS = new Int8Array(256).fill(-1)
for (const [value, code] of Buffer.from(
  'ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/',
).entries()) {
  DIGITS[code] = value
}
const COMMA = 44
const SEMICOLON = 59
const SEGMENTS_PER_CHECKPOINT = 128

/** Each segment is a difference from the one before, so reading can only resume from a saved cursor. */
class Cursor {
  offset = 0
  generatedLine = 0
  generatedColumn = 0
  source = 0
  line = 0
  column = 0
  /** A segment of one field marks code that has no source. */
  hasSource = false

  constructor(private readonly bytes: Uint8Array) {}

  /** Reads a segment, unless the text has ended. */
  next(): boolean {
    while (this.offset < this.bytes.length && this.atSeparator()) {
      if (this.bytes[this.offset++] !== SEMICOLON) continue
      this.generatedLine++
      this.generatedColumn = 0
    }
    if (this.offset >= this.bytes.length) return false
    this.generatedColumn += this.readVlq()
    this.hasSource = !this.atSeparator()
    if (!this.hasSource) return true
    this.source += this.readVlq()
    this.line += this.readVlq()
    this.column += this.readVlq()
    if (!this.atSeparator()) this.readVlq()
    return true
  }

  save(): number[] {
    return [this.generatedLine, this.generatedColumn, this.offset, this.source, this.line, this.column]
  }

  restore(saved: Int32Array): void {
    this.generatedLine = saved[0] ?? 0
    this.generatedColumn = saved[1] ?? 0
    this.offset = saved[2] ?? 0
    this.source = saved[3] ?? 0
    this.line = saved[4] ?? 0
    this.column = saved[5] ?? 0
  }

  private atSeparator(): boolean {
    const byte = this.bytes[this.offset] ?? COMMA
    return byte === COMMA || byte === SEMICOLON
  }

  private readVlq(): number {
    let value = 0
    for (let shift = 0, digit = 32; digit & 32; shift += 5) {
      digit = DIGITS[this.bytes[this.offset++] ?? 0] ?? -1
      if (digit < 0) throw new SyntaxError('The mappings are not base64 VLQ')
      value |= (digit & 31) << shift
    }
    return value & 1 ? -(value >>> 1) : value >>> 1
  }
}

const CHECKPOINT_LENGTH = 6

export class Mappings {
  /** The last generated line that has a segment. */
  readonly lastLine: number = 0
  private readonly checkpoints: Int32Array
  private readonly isSorted: boolean = true

  constructor(private readonly bytes: Uint8Array) {
    const cursor = new Cursor(bytes)
    // A segment and its separator take two bytes at the least.
    const most = Math.ceil(bytes.length / 2 / SEGMENTS_PER_CHECKPOINT) + 1
    const checkpoints = new Int32Array(most * CHECKPOINT_LENGTH)
    let length = CHECKPOINT_LENGTH
    for (let count = 1, column = 0; cursor.next(); count++) {
      if (cursor.generatedLine === this.lastLine && cursor.generatedColumn < column) this.isSorted = false
      this.lastLine = cursor.generatedLine
      column = cursor.generatedColumn
      if (count % SEGMENTS_PER_CHECKPOINT !== 0) continue
      checkpoints.set(cursor.save(), length)
      length += CHECKPOINT_LENGTH
    }
    this.checkpoints = checkpoints.slice(0, length)
  }

  /** The segment that covers a generated position, or else the first one of its line. */
  find(line: number, column: number): Mapping | undefined {
    const cursor = new Cursor(this.bytes)
    // One checkpoint further back, since the segment that a checkpoint follows is not read again.
    const start = Math.max(0, this.checkpointBefore(line, this.isSorted ? column : 0) - 1)
    cursor.restore(this.checkpoints.subarray(start * CHECKPOINT_LENGTH))
    let found: Mapping | undefined
    let nearest = Number.POSITIVE_INFINITY
    while (cursor.next() && cursor.generatedLine <= line) {
      if (cursor.generatedLine < line) continue
      const isPast = cursor.generatedColumn > column
      const distance = isPast ? 2 ** 32 + cursor.generatedColumn : column - cursor.generatedColumn
      if (distance < nearest) {
        nearest = distance
        found = cursor.hasSource
          ? { source: cursor.source, line: cursor.line, column: cursor.column }
          : undefined
      }
      if (isPast && this.isSorted) break
    }
    return found
  }

  private checkpointBefore(line: number, column: number): number {
    let low = 0
    let high = this.checkpoints.length / CHECKPOINT_LENGTH - 1
    while (low < high) {
      const middle = (low + high + 1) >> 1
      const [atLine = 0, atColumn = 0] = this.checkpoints.subarray(middle * CHECKPOINT_LENGTH)
      if (atLine < line || (atLine === line && atColumn < column)) low = middle
      else high = middle - 1
    }
    return low
  }
}
