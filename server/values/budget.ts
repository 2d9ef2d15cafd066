import { cutMarker, type Limits } from '../../protocol/limits.js'
import type { Project } from '../locations/project.js'
import type { Redactor } from '../redact/redactor.js'
import { Copies } from './copies.js'

export interface CopyRules {
  limits: Limits
  redactor: Redactor
  project: Project
}

/** Masking looks this far past a cut, so that a credential across the cut is still recognised. */
export const MASK_OVERLAP = 1000

/** Counts the bytes and objects that one call has copied, cuts what exceeds the limits, and marks each cut. */
export class Budget {
  /** Roughly the encoded size so far. */
  bytes = 0
  protected copies: Copies | undefined
  /** How many objects `isolated` has taken out of `copies`. They still count against the limit. */
  private isolatedObjects = 0

  /** `room` is how many bytes the call may take. */
  constructor(
    readonly rules: CopyRules,
    private readonly room: number,
  ) {}

  /** The bytes left, but at least 100, so that short strings stay whole when the request is nearly full. */
  get roomLeft(): number {
    return Math.max(this.room - this.bytes, 100)
  }

  protected get objects(): number {
    return (this.copies?.size ?? 0) + this.isolatedObjects
  }

  /** Runs `copy` with an empty table of copies, so that its result refers to no object copied elsewhere. */
  isolated<T>(copy: () => T): T {
    const { copies } = this
    const size = copies?.size ?? 0
    this.isolatedObjects += size
    this.copies = undefined
    try {
      return copy()
    } finally {
      this.isolatedObjects = this.objects - size
      this.copies = copies
    }
  }

  /** Masks a string and cuts it to the limits. If `text` is only a prefix, `length` is the full length. */
  text(text: string, length = text.length): string {
    const { limits, redactor } = this.rules
    if (length > limits.string || length > this.roomLeft || length > text.length)
      return this.cutText(text, length)
    this.bytes += text.length + 3
    return redactor.text(text)
  }

  private cutText(text: string, length: number): string {
    const { limits, redactor } = this.rules
    const allowed = Math.min(limits.string, this.roomLeft, text.length)
    this.bytes += allowed + 3
    // Half of a surrogate pair would show as a broken character.
    const end = (text.codePointAt(allowed - 1) as number) > 0xffff ? allowed - 1 : allowed
    // A cut credential may no longer look like one. So a longer prefix is masked too, and only the
    // text on which both results agree is shown.
    const head = redactor.text(text.slice(0, end))
    const longer = redactor.text(text.slice(0, end + MASK_OVERLAP))
    const limit = allowed === limits.string ? 'string' : 'requestBytes'
    return `${commonPrefix(head, longer)}… ${this.marker(`${length - end} more characters`, limit)}`
  }

  /** Records `copy` as the copy of `object`. Call it before filling the copy, so that a cycle finds it. */
  remember<T>(object: object, copy: T): T {
    this.copies ??= new Copies()
    this.copies.set(object, copy)
    return copy
  }

  /** Whether a collection that has `count` items so far must stop. */
  isFull(count: number): boolean {
    const { limits } = this.rules
    return count >= limits.items || this.bytes > this.room || this.objects > limits.objects
  }

  /** The marker for a collection that {@link isFull} stopped. */
  cut(missing: number | 'some', what: string): string {
    const outOfObjects = this.objects > this.rules.limits.objects
    const limit = this.bytes > this.room ? 'requestBytes' : outOfObjects ? 'objects' : 'items'
    return this.marker(`${missing} more ${what}`, limit)
  }

  protected marker(missing: string, limit: keyof Limits): string {
    const marker = cutMarker(missing, limit)
    this.bytes += marker.length
    return marker
  }
}

function commonPrefix(head: string, longer: string): string {
  if (longer.startsWith(head)) return head
  let length = 0
  while (head[length] === longer[length]) length++
  return head.slice(0, length)
}
