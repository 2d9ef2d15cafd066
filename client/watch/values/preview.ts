// A value in one short line. It looks at a few members, one level deep, whatever the value's size.
import { type Child, el } from '../elements/dom.js'
import { shorten } from '../model/words.js'

const MAX_MEMBERS = 5
const MAX_TEXT = 60

export type Member = [key: unknown, value: unknown]

export const isObject = (value: unknown): value is object => typeof value === 'object' && value !== null

const isBoxed = (value: object) => [Number, String, Boolean, BigInt].some((Box) => value instanceof Box)

/** An object that says all there is to say in its own line. */
export const isLeaf = (value: object) =>
  isBoxed(value) || ((value instanceof Date || value instanceof RegExp) && Object.keys(value).length === 0)

const kindOf = (value: object) => Object.prototype.toString.call(value).slice(8, -1)

const isList = (value: object) =>
  Array.isArray(value) || value instanceof Set || value instanceof ArrayBuffer || ArrayBuffer.isView(value)

/** A collection's items, then the object's own fields. A map's keys may be any values. */
export function* membersOf(value: object): Generator<Member> {
  if (value instanceof Map) yield* Map.prototype.entries.call(value)
  else if (value instanceof Set) yield* [...Set.prototype.values.call(value)].entries()
  else if (value instanceof ArrayBuffer) yield* new Uint8Array(value).entries()
  else if (value instanceof DataView) yield* new Uint8Array(value.buffer).entries()
  for (const key of Object.keys(value)) yield [key, Reflect.get(value, key)]
}

export function headlineOf({ name, message }: Error): string {
  return [name, message].filter((part) => typeof part === 'string' && part).join(': ')
}

function nameOf(value: object): string {
  const kind = kindOf(value)
  if (value instanceof Map || value instanceof Set) return `${kind}(${value.size})`
  if (value instanceof ArrayBuffer || value instanceof DataView) return `${kind}(${value.byteLength})`
  return isList(value) ? `${kind}(${(value as unknown[]).length})` : kind
}

/** A value with none of its members. */
export function brief(value: unknown, length = MAX_TEXT): HTMLElement {
  if (typeof value === 'string') return el('span', 'string', JSON.stringify(shorten(value, length)))
  if (typeof value === 'bigint') return el('span', 'number', shorten(`${value}n`, length))
  if (value === null || value === undefined) return el('span', 'faint', String(value))
  if (!isObject(value))
    return el('span', 'number', Object.is(value, -0) ? '-0' : shorten(String(value), length))
  if (value instanceof Error) return el('span', '', shorten(headlineOf(value), length))
  if (value instanceof Date) return el('span', 'number', value.toJSON() ?? 'Invalid Date')
  if (value instanceof RegExp) return el('span', 'string', shorten(`/${value.source}/${value.flags}`, length))
  if (isBoxed(value)) return el('span', '', `${kindOf(value)}(`, brief(value.valueOf(), length), ')')
  const name = nameOf(value)
  return el('span', '', name === 'Object' ? '{…}' : name)
}

export function preview(value: object): Child[] {
  const [open, close] = isList(value) && !(value instanceof Set) ? '[]' : '{}'
  // A short array shows its length by itself.
  const name = nameOf(value).replace(/^Object$|^Array\([0-5]\)$|^Array(?=\()/, '')
  const parts: Child[] = [name && el('span', 'kind', `${name} `), open]
  if (value instanceof Date || value instanceof RegExp) parts[0] = el('span', '', brief(value), ' ')
  let count = 0
  for (const [key, item] of membersOf(value)) {
    if (count > 0) parts.push(', ')
    if (++count > MAX_MEMBERS) return [...parts, '…', close]
    if (value instanceof Map) parts.push(brief(key), ' => ')
    else if (!isList(value)) parts.push(el('span', 'key', shorten(String(key), MAX_TEXT)), ': ')
    parts.push(brief(item))
  }
  return [...parts, close]
}
