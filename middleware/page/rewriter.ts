import type { PageHost } from '../response/page-host.js'
import { amendMetaTag } from './meta-policy.js'
import type { Needs } from './policy.js'
import { Scanner } from './scanner.js'
import { type Units, unitsOf } from './text.js'

const EMPTY: Buffer = Buffer.alloc(0)
/** A chunk of any size is read as strings of this many bytes. Even, for UTF-16. */
const SLICE = 64 * 1024

/** Turns a page's uncompressed bytes into the ones to send. It never throws. */
export class Rewriter {
  readonly #host: PageHost
  readonly #nonce: string
  readonly #charset: string | undefined
  readonly #scanner: Scanner
  #units: Units | undefined
  /** Part of a byte-order mark, or half a UTF-16 unit. */
  #partial = EMPTY
  #failed = false

  constructor(host: PageHost, needs: Needs, charset: string | undefined) {
    this.#host = host
    this.#nonce = needs.nonce
    this.#charset = charset
    this.#scanner = new Scanner((tag) => amendMetaTag(tag, needs))
  }

  push(chunk: Buffer): Buffer {
    if (this.#failed) return chunk
    const bytes = this.#partial.length > 0 ? Buffer.concat([this.#partial, chunk]) : chunk
    const held = this.#scanner.held
    try {
      return this.#scan(bytes)
    } catch (error) {
      this.#failed = true
      this.#host.fault(error)
      return Buffer.concat([this.#units?.encode(held) ?? EMPTY, bytes])
    }
  }

  /** The bytes that follow the last chunk: any that were waiting, then our script if it can run there. */
  end(): Buffer {
    if (this.#failed) return EMPTY
    const units = this.#units ?? (unitsOf(this.#partial, this.#charset, true) as Units)
    const rest = Buffer.concat([units.encode(this.#scanner.held), this.#partial])
    try {
      const closers = this.#scanner.closers()
      if (closers === undefined || rest.length % units.size !== 0) return rest
      const code = this.#host.script()
      if (code === undefined) return rest
      const script = `${closers}<script nonce="${this.#nonce}">${code}</script>`
      return Buffer.concat([rest, units.encode(script)])
    } catch (error) {
      this.#host.fault(error)
      return rest
    }
  }

  #scan(bytes: Buffer): Buffer {
    this.#units ??= unitsOf(bytes, this.#charset, false)
    const units = this.#units
    const length = units ? bytes.length - (bytes.length % units.size) : 0
    // A copy, since the app may reuse its buffer.
    this.#partial = length < bytes.length ? Buffer.from(bytes.subarray(length)) : EMPTY
    if (!units) return EMPTY

    const pieces: Buffer[] = []
    let changed = false
    for (let at = 0; at < length; at += SLICE) {
      const slice = bytes.subarray(at, Math.min(at + SLICE, length))
      const text = units.decode(slice)
      const out = this.#scanner.push(text)
      changed ||= out !== text
      pieces.push(out === text ? slice : units.encode(out))
    }
    return changed ? Buffer.concat(pieces) : bytes.subarray(0, length)
  }
}
