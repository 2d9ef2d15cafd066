import { Buffer } from 'node:buffer'

const CAPACITY = 1024 * 1024
/** Up to this length, a loop over the characters is faster than a call into Node. */
const SHORT_TEXT = 64
const QUOTE = 0x22
const BACKSLASH = 0x5c

/** Puts JSON together as bytes. Joined as strings, it would leave garbage for each piece. */
export class JsonBytes {
  private readonly bytes = Buffer.allocUnsafeSlow(CAPACITY)
  private length = 0
  private isAscii = true

  clear(): void {
    this.length = 0
    this.isAscii = true
  }

  /** Whether some text may not have fitted. Node leaves out a last character of which only part would. */
  get isFull(): boolean {
    return this.length > CAPACITY - 4
  }

  /** Writes one character of ASCII, by its code. */
  char(code: number): void {
    this.bytes[this.length++] = code
  }

  /** Writes text that is ASCII and needs no escape. */
  raw(text: string): void {
    const { bytes } = this
    let at = this.length
    for (let index = 0; index < text.length; index++) bytes[at++] = text.charCodeAt(index)
    this.length = at
  }

  string(text: string): void {
    if (!this.simple(text)) this.encode(JSON.stringify(text))
  }

  /** Writes a string of JSON that is itself inside a string, so that its quotes and escapes are escaped. */
  nestedString(text: string): void {
    this.char(BACKSLASH)
    if (this.simple(text)) {
      this.bytes[this.length - 1] = BACKSLASH
      this.char(QUOTE)
    } else {
      this.encode(JSON.stringify(JSON.stringify(text)).slice(2, -1))
    }
  }

  /** The text shares no memory with the strings that were written. */
  toString(): string {
    return this.bytes.toString(this.isAscii ? 'latin1' : 'utf8', 0, this.length)
  }

  /** Writes short text between quotes, or returns `false` and writes nothing if it needs escaping or encoding. */
  private simple(text: string): boolean {
    if (text.length > SHORT_TEXT) return false
    const { bytes } = this
    let at = this.length
    bytes[at++] = QUOTE
    for (let index = 0; index < text.length; index++) {
      const code = text.charCodeAt(index)
      if (code < 0x20 || code > 0x7e || code === QUOTE || code === BACKSLASH) return false
      bytes[at++] = code
    }
    bytes[at] = QUOTE
    this.length = at + 1
    return true
  }

  private encode(json: string): void {
    if (this.isFull) return
    const size = this.bytes.write(json, this.length)
    if (size !== json.length) this.isAscii = false
    this.length += size
  }
}
