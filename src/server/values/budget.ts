import { cutMarker, type Limits } from '../limits.js'
import type { Project } from '../locations/project.js'
import { Copies } from './copies.js'
import type { Redactor } from './redactor.js'

export interface CopyRules {
  limits: Limits
  redactor: Redactor
  project: Project
}

/** The key under which an object or a map says that it was cut. */
export const CUT_KEY = '…'

/** Masking looks this far past a cut, so that a credential across the cut is still recognised. */
const MASK_OVERLAP = 1000

/** Counts what one call's copy has used of the limits, and words the markers for what is cut. */
export class Budget {
  /** Roughly the encoded size so far. */
  bytes = 0
  protected copies: Copies | undefined

  constructor(
    readonly rules: CopyRules,
    private readonly room: number,
  ) {}

  /** Never quite nothing, so that a nearly full request does not mangle short labels. */
  get roomLeft(): number {
    return Math.max(this.room - this.bytes, 100)
  }

  protected get objects(): number {
    return this.copies?.size ?? 0
  }

  /** The masked text, or as much of it as there is room for. */
  text(text: string): string {
    const { limits, redactor } = this.rules
    if (text.length > limits.string || text.length > this.roomLeft) return this.cutText(text)
    this.bytes += text.length + 3
    return redactor.text(text)
  }

  private cutText(text: string): string {
    const { limits, redactor } = this.rules
    const allowed = Math.min(limits.string, this.roomLeft)
    this.bytes += allowed + 3
    // Half of a surrogate pair would show as a broken character.
    const end = (text.codePointAt(allowed - 1) as number) > 0xffff ? allowed - 1 : allowed
    const head = redactor.text(text.slice(0, end))
    const longer = redactor.text(text.slice(0, end + MASK_OVERLAP))
    const limit = allowed === limits.string ? 'string' : 'requestBytes'
    return `${commonStart(head, longer)}… ${this.marker(`${text.length - end} more characters`, limit)}`
  }

  /** Notes the copy before it is filled, which is what keeps cycles and shared references. */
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

/** The two part where a credential begins that only the longer text shows to be one. */
function commonStart(head: string, longer: string): string {
  if (longer.startsWith(head)) return head
  let length = 0
  while (head[length] === longer[length]) length++
  return head.slice(0, length)
}
