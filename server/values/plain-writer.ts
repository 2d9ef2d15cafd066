import { escapeKey } from '../../protocol/values.js'
import { followsSecretLabel } from '../redact/secret-arguments.js'
import { hasTellingSiblings, mayBeGivenAway } from '../redact/secret-siblings.js'
import { types } from '../runtime/node.js'
import type { CopyRules } from './budget.js'
import { DATE_BYTES } from './builtins.js'
import { Copies } from './copies.js'
import { hasHook } from './hooks.js'
import type { JsonBytes } from './json-bytes.js'
import { classNamesOf } from './reflect.js'
import { mayFollowName } from './secret-places.js'

const COMMA = 0x2c
const COLON = 0x3a
const OPEN_LIST = 0x5b
const CLOSE_LIST = 0x5d
const OPEN_OBJECT = 0x7b
const CLOSE_OBJECT = 0x7d

/** For an index, this is three times as fast as a descriptor. */
const getterOf: (this: object, key: number) => unknown = Reflect.get(Object.prototype, '__lookupGetter__')

/**
 * Writes a call's arguments straight to JSON where `Copier` would change nothing in them: plain data,
 * within the limits, with no secret. Each method returns `false` for anything else, and the call is
 * then left to `Copier`. It runs none of the app's code, so giving up has no effect.
 */
export class PlainWriter {
  /** What `Copier` would have counted. */
  bytes = 0
  /** False after a date or `undefined`. The text then lacks them, and the call is for `writePlainDevalue`. */
  fitsJson = true
  private seen: Copies | undefined

  constructor(
    private readonly rules: CopyRules,
    private readonly room: number,
    private readonly out: JsonBytes,
  ) {}

  arguments(values: readonly unknown[]): boolean {
    const { limits, redactor } = this.rules
    if (values.length > limits.items || redactor.paths.length > 0) return false
    this.out.char(OPEN_LIST)
    for (let index = 0; index < values.length; index++) {
      const before = index > 0 ? values[index - 1] : undefined
      const isFormat = index === 1 && typeof before === 'string' && before.includes('%')
      if (isFormat || followsSecretLabel(before, values[index], redactor)) return false
      if (index > 0) this.out.char(COMMA)
      if (!this.value(values[index], 0)) return false
    }
    this.out.char(CLOSE_LIST)
    return true
  }

  text(text: string): boolean {
    const { limits, redactor } = this.rules
    this.bytes += text.length + 3
    if (text.length > limits.string || this.bytes > this.room || redactor.text(text) !== text) return false
    this.out.string(text)
    return true
  }

  private value(value: unknown, depth: number): boolean {
    if (typeof value === 'string') return this.text(value)
    this.bytes += 8
    if (this.bytes > this.room) return false
    if (typeof value === 'object' && value !== null) return this.object(value, depth)
    if (value === undefined) {
      this.fitsJson = false
      return true
    }
    const isNumber = typeof value === 'number' && Number.isFinite(value) && !Object.is(value, -0)
    if (!isNumber && typeof value !== 'boolean' && value !== null) return false
    this.out.raw(`${value}`)
    return true
  }

  private object(object: object, depth: number): boolean {
    const { limits } = this.rules
    if (depth >= limits.depth || this.out.isFull || types.isProxy(object)) return false
    const prototype = Object.getPrototypeOf(object)
    const isList = prototype === Array.prototype && Array.isArray(object)
    const isDate = prototype === Date.prototype && types.isDate(object)
    if (isList ? object.length > limits.items : prototype !== Object.prototype && !isDate) return false
    this.seen ??= new Copies()
    if (this.seen.size >= limits.objects || this.seen.get(object)) return false
    this.seen.set(object, true)
    const keys = Object.keys(object)
    if (keys.length > limits.items || Object.getOwnPropertySymbols(object).length > 0) return false
    if (isDate) return keys.length === 0 && this.date(object)
    return isList ? this.items(object, keys, depth + 1) : this.fields(object, keys, depth + 1)
  }

  private date(date: Date): boolean {
    this.fitsJson = false
    this.bytes += DATE_BYTES
    // A fake clock may have put a class of its own in `Date`'s place.
    return this.bytes <= this.room && !hasHook(date) && classNamesOf(date)[0] === 'Date'
  }

  private fields(object: object, keys: string[], depth: number): boolean {
    const { out } = this
    const { redactor } = this.rules
    let mayHold = false
    out.char(OPEN_OBJECT)
    for (let index = 0; index < keys.length; index++) {
      const key = keys[index] as string
      if (!redactor.isOrdinary(key)) return false
      mayHold ||= mayBeGivenAway(key)
      this.bytes += key.length + 3
      if (index > 0) out.char(COMMA)
      out.string(escapeKey(key))
      out.char(COLON)
      const field = Object.getOwnPropertyDescriptor(object, key)
      if (!field || !('value' in field) || !this.value(field.value, depth)) return false
    }
    out.char(CLOSE_OBJECT)
    return !mayHold || !hasTellingSiblings(keys)
  }

  private items(list: unknown[], keys: string[], depth: number): boolean {
    const { out } = this
    const { length } = list
    // Named keys are listed after the indexes, so this rules out both them and holes.
    if (keys.length !== length || (length > 0 && keys[length - 1] !== `${length - 1}`)) return false
    let previous: unknown
    out.char(OPEN_LIST)
    for (let index = 0; index < length; index++) {
      if (getterOf.call(list, index)) return false
      const item = list[index]
      // An index with only a setter reads as `undefined` too.
      if (item === undefined && !('value' in (Object.getOwnPropertyDescriptor(list, index) ?? {})))
        return false
      if (mayFollowName(this.rules.redactor, previous, item, index, length)) return false
      if (index > 0) out.char(COMMA)
      if (!this.value(item, depth)) return false
      previous = item
    }
    out.char(CLOSE_LIST)
    return true
  }
}
