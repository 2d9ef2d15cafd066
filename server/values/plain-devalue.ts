import { escapeKey } from '../../protocol/values.js'
import type { JsonBytes } from './json-bytes.js'

/** devalue's index for `undefined`. */
const UNDEFINED = -1

/**
 * Writes devalue's format, as a JSON string: a flat list of values, in which lists and objects hold
 * their members' indexes. It takes only what `PlainWriter` has accepted, so it checks nothing.
 */
export function writePlainDevalue(values: readonly unknown[], out: JsonBytes): void {
  /** Grows as it is written: each list or object adds its members to the end. */
  const flat: unknown[] = [values]
  const refer = (value: unknown) => out.raw(`${value === undefined ? UNDEFINED : flat.push(value) - 1}`)
  out.raw('"[')
  for (let index = 0; index < flat.length; index++) {
    const value = flat[index]
    if (index > 0) out.raw(',')
    if (typeof value === 'string') out.nestedString(value)
    else if (typeof value !== 'object' || value === null) out.raw(`${value}`)
    else if (Object.getPrototypeOf(value) === Object.prototype) writeFields(value, refer, out)
    else if (Array.isArray(value)) writeItems(value, refer, out)
    else writeDate(value as Date, out)
  }
  out.raw(']"')
}

type Refer = (member: unknown) => void

function writeFields(object: object, refer: Refer, out: JsonBytes): void {
  const keys = Object.keys(object)
  out.raw('{')
  for (let index = 0; index < keys.length; index++) {
    const key = keys[index] as string
    if (index > 0) out.raw(',')
    out.nestedString(escapeKey(key))
    out.raw(':')
    refer((object as Record<string, unknown>)[key])
  }
  out.raw('}')
}

function writeItems(list: unknown[], refer: Refer, out: JsonBytes): void {
  out.raw('[')
  for (let index = 0; index < list.length; index++) {
    if (index > 0) out.raw(',')
    refer(list[index])
  }
  out.raw(']')
}

function writeDate(date: Date, out: JsonBytes): void {
  const isValid = !Number.isNaN(Date.prototype.getTime.call(date))
  out.raw('[\\"Date\\",')
  out.nestedString(isValid ? Date.prototype.toISOString.call(date) : '')
  out.raw(']')
}
