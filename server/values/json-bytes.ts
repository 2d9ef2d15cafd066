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
    const { bytes } = this
    if (text.length <= SHORT_TEXT) {
      let at = this.length
      let index = 0
      bytes[at++] = QUOTE
      for (; index < text.length; index++) {
        const code = text.charCodeAt(index)
        if (code < 0x20 || code > 0x7e || code === QUOTE || code === BACKSLASH) break
        bytes[at++] = code
      }
      if (index === text.length) {
        bytes[at] = QUOTE
        this.length = at + 1
        return
      }
    }
    if (this.isFull) return
    const json = JSON.stringify(text)
    const size = bytes.write(json, this.length)
    if (size !== json.length) this.isAscii = false
    this.length += size
  }

  /** The text shares no memory with the strings that were written. */
  toString(): string {
    return this.bytes.toString(this.isAscii ? 'latin1' : 'utf8', 0, this.length)
  }
}
