// Copies of the language's own collections and wrappers. They are recognised by their internal
// slots and read through the built-in methods, so subclasses and other realms need no special case.

import { CUT_KEY } from '../../protocol/limits.js'
import { BASE, CLASS } from '../../protocol/values.js'
import { types } from '../runtime/node.js'
import { peek } from './peek.js'
import { copyItems, copyOwn, symbolsOf } from './properties.js'
import { builtinValue, classNamesOf, isSafeToInspect } from './reflect.js'
import type { Fields, Walker } from './walker.js'

const TypedArrayPrototype: object = Object.getPrototypeOf(Uint8Array.prototype)

type TypedArrayClass = {
  new (buffer: ArrayBuffer): ArrayBufferView
  BYTES_PER_ELEMENT: number
}

const REGEXP_FLAGS = Object.entries({
  d: 'hasIndices',
  g: 'global',
  i: 'ignoreCase',
  m: 'multiline',
  s: 'dotAll',
  u: 'unicode',
  v: 'unicodeSets',
  y: 'sticky',
})

export const DATE_BYTES = 30

/** Up to this length, listing all of an array's keys is the cheaper way to those that are not indexes. */
const SHORT_LIST = 200
const INDEX = /^(?:0|[1-9]\d*)$/

/** A list's own keys that are not indexes. */
function namedKeys(list: object, length: number): string[] {
  if (length > SHORT_LIST && Array.isArray(list) && isSafeToInspect(list))
    return peek(list, { items: 0, string: 0, room: 0 }).keys
  if (length > SHORT_LIST) return []
  // Indexes are listed first.
  const keys = Object.keys(list)
  if (keys.length === 0 || keys[keys.length - 1] === `${length - 1}`) return []
  let start = keys.length
  while (start > 0 && !INDEX.test(keys[start - 1] as string)) start--
  return keys.slice(start)
}

export function copyArray(walker: Walker, array: unknown[], depth: number): unknown {
  const items: unknown[] = []
  const keys = namedKeys(array, array.length)
  if (
    keys.length === 0 &&
    Object.getPrototypeOf(array) === Array.prototype &&
    symbolsOf(array).length === 0
  ) {
    return copyItems(walker, array, walker.remember(array, items), depth)
  }
  return wrap(walker, array, depth, {
    base: items,
    kind: 'Array',
    keys,
    fill: () => copyItems(walker, array, items, depth),
  })
}

interface Builtin {
  /** The copy of the built-in's own contents, such as a map's entries. */
  base: object
  kind: string
  keys?: string[]
  /** Fills `base`, once the copy is noted and a cycle can find it. */
  fill?: () => void
  /** How many items were left out. */
  missing?: number
}

/** Wraps the copy where it has to carry a subclass's name or further properties. */
function wrap(walker: Walker, object: object, depth: number, builtin: Builtin): unknown {
  const { base, kind, keys = Object.keys(object), fill, missing } = builtin
  walker.fitsJson = false
  const name = classNamesOf(object)[0] ?? kind
  if (name === kind && keys.length === 0 && !missing && symbolsOf(object).length === 0) {
    walker.remember(object, base)
    fill?.()
    return base
  }
  walker.bytes += name.length + 20
  const copy: Fields = walker.remember(object, { [CLASS]: name, [BASE]: base })
  fill?.()
  if (missing) copy[CUT_KEY] = walker.cut(missing, 'items')
  return copyOwn(walker, object, copy, depth, keys)
}

/** Returns `undefined` for an object that is none of the built-ins. */
export function copyBuiltin(walker: Walker, object: object, depth: number): unknown {
  const copy = (builtin: Builtin) => wrap(walker, object, depth, builtin)
  if (Array.isArray(object)) return copyArray(walker, object, depth)
  if (types.isDate(object)) {
    walker.bytes += DATE_BYTES
    return copy({ base: new Date(Date.prototype.getTime.call(object)), kind: 'Date' })
  }
  if (types.isMap(object)) {
    const base = new Map()
    return copy({ base, kind: 'Map', fill: () => fillMap(walker, object as typeof base, base, depth) })
  }
  if (types.isSet(object)) {
    const base = new Set()
    return copy({ base, kind: 'Set', fill: () => fillSet(walker, object as typeof base, base, depth) })
  }
  if (types.isRegExp(object)) {
    const source = builtinValue<string>(RegExp.prototype, 'source', object)
    const flags = REGEXP_FLAGS.filter(([, name]) => builtinValue(RegExp.prototype, name, object))
      .map(([flag]) => flag)
      .join('')
    const text = walker.text(source)
    return text === source ? copy({ base: new RegExp(source, flags), kind: 'RegExp' }) : `/${text}/${flags}`
  }
  if (ArrayBuffer.isView(object) || types.isAnyArrayBuffer(object)) {
    return copy(copyBinary(walker, object))
  }
  if (types.isBoxedPrimitive(object)) {
    const box = types.isStringObject(object)
      ? String
      : types.isNumberObject(object)
        ? Number
        : types.isBooleanObject(object)
          ? Boolean
          : types.isSymbolObject(object)
            ? Symbol
            : BigInt
    const value = walker.value((box.prototype.valueOf as () => unknown).call(object), depth)
    if (box === Symbol) return walker.remember(object, { [CLASS]: 'Symbol', value })
    const keys = namedKeys(object, types.isStringObject(object) ? object.length : 0)
    return copy({ base: Object(value), kind: box.name, keys })
  }
  return undefined
}

/** Numbers a string that is already taken: masking or cutting can make two different members equal. */
function distinct(copy: unknown, taken: { has(key: unknown): boolean }, index: number): unknown {
  return typeof copy === 'string' && taken.has(copy) ? `${copy} ${index + 1}` : copy
}

function fillMap(walker: Walker, source: Map<unknown, unknown>, map: typeof source, depth: number) {
  let count = 0
  for (const [key, value] of Map.prototype.entries.call(source)) {
    if (walker.isFull(count)) {
      const size = builtinValue<number>(Map.prototype, 'size', source)
      map.set(CUT_KEY, walker.cut(size - count, 'entries'))
      return
    }
    map.set(
      distinct(walker.value(key, depth + 1), map, count++),
      typeof key === 'string' ? walker.keyed(key, value, depth + 1) : walker.value(value, depth + 1),
    )
  }
}

function fillSet(walker: Walker, source: Set<unknown>, set: typeof source, depth: number) {
  let count = 0
  for (const value of Set.prototype.values.call(source)) {
    if (walker.isFull(count)) {
      set.add(walker.cut(builtinValue<number>(Set.prototype, 'size', source) - count, 'items'))
      return
    }
    set.add(distinct(walker.value(value, depth + 1), set, count++))
  }
}

/** Copies only the bytes in view: a small Buffer shares its memory with unrelated ones. */
function copyBinary(walker: Walker, object: ArrayBufferView | ArrayBufferLike): Builtin {
  const isView = ArrayBuffer.isView(object)
  const prototype = types.isDataView(object) ? DataView.prototype : TypedArrayPrototype
  const read = <T>(key: PropertyKey) => builtinValue<T>(prototype, key, object)
  const bytes = isView
    ? new Uint8Array(read<ArrayBuffer>('buffer'), read('byteOffset'), read('byteLength'))
    : new Uint8Array(object)
  const kind = isView ? (read<string | undefined>(Symbol.toStringTag) ?? 'DataView') : 'ArrayBuffer'
  const View = (globalThis as unknown as Record<string, TypedArrayClass>)[kind] as TypedArrayClass
  const width = View.BYTES_PER_ELEMENT ?? 1
  const length = bytes.length / width
  const kept = Math.min(length, walker.rules.limits.items, Math.ceil(walker.roomLeft / width))
  const { buffer } = bytes.slice(0, kept * width)
  walker.bytes += Math.ceil((buffer.byteLength * 4) / 3) + 40
  return {
    base: isView ? new View(buffer) : buffer,
    kind,
    keys: namedKeys(object, length),
    missing: length - kept,
  }
}
