// Copies of the language's own collections and wrappers. They are recognised by their internal
// slots and read through the built-in methods, so subclasses and other realms need no special case.
import { types } from 'node:util'
import { BASE, CLASS } from '../../protocol/values.js'
import { CUT_KEY } from './budget.js'
import { copyFields, copyItems } from './properties.js'
import { builtinValue, lineageOf } from './reflect.js'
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

/** Returns `undefined` for an object that is none of the built-ins. */
export function copyBuiltin(walker: Walker, object: object, depth: number): unknown {
  const copy = copyByKind(walker, object, depth)
  if (copy !== undefined) walker.fitsJson = false
  return copy
}

function copyByKind(walker: Walker, object: object, depth: number): unknown {
  /** Wraps the copy where it has to carry a subclass's name or further properties. */
  const labelled = (base: object, kind: string, extra?: Fields) => {
    const name = lineageOf(object)[0] ?? kind
    const bare = name === kind && !extra
    if (!bare) walker.bytes += name.length + 20
    return walker.remember(object, bare ? base : { [CLASS]: name, [BASE]: base, ...extra })
  }
  const collection = <T extends object>(base: T, kind: string, keys: string[], fill: (base: T) => void) => {
    const copy = labelled(base, kind, keys.length > 0 ? {} : undefined)
    fill(base)
    return keys.length > 0 ? copyFields(walker, object, copy as Fields, depth, keys) : copy
  }
  // Mongoose's maps point back at their row and its schema.
  const ownKeys = () => Object.keys(object).filter((key) => !key.startsWith('$__'))

  if (Array.isArray(object)) {
    // The only way to an array's other keys lists its indexes too, which is work past the limit.
    const keys =
      object.length > walker.rules.limits.items ? [] : ownKeys().filter((key) => !/^\d+$/.test(key))
    return collection<unknown[]>([], 'Array', keys, (array) => copyItems(walker, object, array, depth))
  }
  if (types.isDate(object)) {
    walker.bytes += 30
    return labelled(new Date(Date.prototype.getTime.call(object)), 'Date')
  }
  if (types.isMap(object)) {
    return collection(new Map(), 'Map', ownKeys(), (map) => fillMap(walker, object as typeof map, map, depth))
  }
  if (types.isSet(object)) {
    return collection(new Set(), 'Set', ownKeys(), (set) => fillSet(walker, object as typeof set, set, depth))
  }
  if (types.isRegExp(object)) {
    const source = builtinValue<string>(RegExp.prototype, 'source', object)
    const flags = REGEXP_FLAGS.filter(([, name]) => builtinValue(RegExp.prototype, name, object))
      .map(([flag]) => flag)
      .join('')
    const text = walker.text(source)
    return text === source ? labelled(new RegExp(source, flags), 'RegExp') : `/${text}/${flags}`
  }
  if (ArrayBuffer.isView(object) || types.isAnyArrayBuffer(object)) {
    const { copy, kind, missing } = copyBinary(walker, object)
    return labelled(copy, kind, missing ? { [CUT_KEY]: walker.cut(missing, 'items') } : undefined)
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
    return walker.remember(object, box === Symbol ? { [CLASS]: 'Symbol', value } : Object(value))
  }
  return undefined
}

/** Stand-ins are strings, so two different members can have equal copies. Neither may be lost. */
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
function copyBinary(walker: Walker, object: ArrayBufferView | ArrayBufferLike) {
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
  return { copy: isView ? new View(buffer) : buffer, kind, missing: length - kept }
}
