// Other tools read only JSON. This turns copies (see protocol/values.ts) into JSON that a person can read.

import { CUT_KEY, cutMarker } from '../../protocol/limits.js'
import { BASE, CLASS, ERROR, type ErrorParts, ESCAPE, SYMBOL } from '../../protocol/values.js'

export type Plain = string | number | boolean | null | Plain[] | PlainObject
export type PlainObject = { [key: string]: Plain }

export interface PlainRules {
  /** The key under which the tool looks for an object's class. */
  classKey?: string | undefined
  /** Roughly how many characters the result may take. Only a header sets a limit. */
  room?: number
  /** How many characters may go to objects that have been shown before. */
  repeats?: number
}

/** A path through shared objects can be far longer than `limits.depth`. */
const MAX_REPEATED_DEPTH = 100

type Fields = Record<string, unknown>

export const isPlainObject = (value: Plain | undefined): value is PlainObject =>
  typeof value === 'object' && value !== null && !Array.isArray(value)

export class PlainWriter {
  /** Whether something was left out for lack of room. */
  hasCut = false
  private room: number
  private repeats: number
  private repeating = 0
  private readonly seen = new Set<object>()
  private readonly ancestors = new Set<object>()

  constructor(private readonly rules: PlainRules) {
    this.room = rules.room ?? Infinity
    this.repeats = rules.repeats ?? Infinity
  }

  list(items: ArrayLike<unknown>, noun = 'items'): Plain[] {
    const list: Plain[] = []
    for (let at = 0; at < items.length; at++) {
      if (this.room <= 0) return [...list, this.cut(items.length - at, noun)]
      list.push(this.value(items[at]))
    }
    return list
  }

  value(value: unknown): Plain {
    if (typeof value === 'string') return this.text(value)
    if (typeof value === 'object' && value !== null) return this.visit(value)
    if (typeof value === 'bigint') return this.text(`${value}n`)
    if (Object.is(value, -0)) return this.text('-0')
    const fitsJson = value === null || typeof value === 'boolean' || Number.isFinite(value)
    if (!fitsJson) return this.text(String(value))
    this.spend(String(value).length + 1)
    return value as Plain
  }

  private text(text: string): string {
    // A marker is longer than a short text's end.
    const kept = text.length > this.room + 50 ? text.slice(0, Math.max(this.room, 0)).toWellFormed() : text
    this.spend(kept.length + 3)
    return kept === text ? text : kept + this.cut(text.length - kept.length, 'characters')
  }

  private visit(node: object): Plain {
    if (node instanceof Date) return this.text(node.toJSON() ?? 'Invalid Date')
    if (node instanceof RegExp) return this.text(String(node))
    if (SYMBOL in node) return this.text(`Symbol(${node[SYMBOL] ?? ''})`)
    if (this.ancestors.has(node)) return this.text('[Circular]')
    const isRepeat = this.seen.has(node)
    if (isRepeat && (this.repeats <= 0 || this.ancestors.size > MAX_REPEATED_DEPTH)) {
      return this.text('[shown above]')
    }
    this.seen.add(node)
    this.ancestors.add(node)
    if (isRepeat) this.repeating++
    this.spend(3)
    const plain = Array.isArray(node) ? this.list(node) : this.object(node)
    if (isRepeat) this.repeating--
    this.ancestors.delete(node)
    return plain
  }

  private object(node: object): PlainObject {
    const isCopy = Object.getPrototypeOf(node) === Object.prototype
    const fields = (isCopy ? node : { [BASE]: node }) as Fields
    const base = fields[BASE] as object | undefined
    const error = fields[ERROR] as ErrorParts | undefined
    const name = (fields[CLASS] as string | undefined) ?? error?.name ?? base?.constructor.name
    const { classKey } = this.rules

    const pairs: [string, unknown][] = []
    if (error) pairs.push(['message', error.message])
    if (base) pairs.push(contentOf(base))
    for (const [key, item] of Object.entries(fields)) {
      if (key === CLASS || key === BASE || key === ERROR) continue
      pairs.push([key[0] === ESCAPE ? key.slice(1) : key, item])
    }
    // Last, so that it is the first to be cut.
    if (error?.frames) pairs.push(['stack', error.frames.split('\n').map((frame) => frame.trim())])
    if (classKey && name !== undefined) pairs.unshift([classKey, name])

    // With no prototype, a logged `__proto__` stays an ordinary key.
    const plain: PlainObject = Object.create(null)
    for (const [at, [key, item]] of pairs.entries()) {
      if (this.room <= 0) return Object.assign(plain, { [CUT_KEY]: this.cut(pairs.length - at, 'keys') })
      plain[this.text(key)] = this.value(item)
    }
    return plain
  }

  private spend(characters: number): void {
    this.room -= characters
    if (this.repeating > 0) this.repeats -= characters
  }

  private cut(count: number, noun: string): string {
    this.hasCut = true
    return cutMarker(`${count} more ${noun}`, 'headerBytes')
  }
}

/** What a built-in object holds, as one property. */
function contentOf(base: object): [key: string, content: unknown] {
  if (base instanceof Map) return ['entries', [...base]]
  if (base instanceof ArrayBuffer) return ['bytes', [...new Uint8Array(base)]]
  if (base instanceof DataView) return contentOf(base.buffer)
  if (base instanceof Date || base instanceof RegExp) return ['value', base]
  if (base instanceof String || !(Symbol.iterator in base)) return ['value', base.valueOf()]
  return ['values', [...(base as Iterable<unknown>)]]
}
