// Copies of the language's own collections and wrappers. They are recognised by their internal
// slots and read through the built-in methods, so subclasses and other realms need no special case.
import { types } from 'node:util'
import { BASE, CLASS } from '../../protocol/values.js'
import { type Copier, CUT_KEY, type Fields } from './copier.js'
import { builtinValue, lineageOf } from './reflect.js'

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
export function copyBuiltin(copier: Copier, object: object, depth: number): unknown {
  const copy = copyByKind(copier, object, depth)
  if (copy !== undefined) copier.fitsJson = false
  return copy
}

function copyByKind(copier: Copier, object: object, depth: number): unknown {
  /** Wraps the copy where it has to carry a subclass's name. */
  const labelled = (base: object, kind: string, extra?: Fields) => {
    const name = lineageOf(object)[0] ?? kind
    const bare = name === kind && !extra
    return copier.remember(object, bare ? base : { [CLASS]: name, [BASE]: base, ...extra })
  }

  if (Array.isArray(object)) {
    const array: unknown[] = []
    const copy = labelled(array, 'Array')
    copier.items(object, array, depth)
    return copy
  }
  if (types.isDate(object)) return labelled(new Date(Date.prototype.getTime.call(object)), 'Date')
  if (types.isMap(object)) {
    const map = new Map<unknown, unknown>()
    const copy = labelled(map, 'Map')
    fillMap(copier, object as Map<unknown, unknown>, map, depth)
    return copy
  }
  if (types.isSet(object)) {
    const set = new Set<unknown>()
    const copy = labelled(set, 'Set')
    fillSet(copier, object as Set<unknown>, set, depth)
    return copy
  }
  if (types.isRegExp(object)) {
    const source = builtinValue<string>(RegExp.prototype, 'source', object)
    const flags = REGEXP_FLAGS.filter(([, name]) => builtinValue(RegExp.prototype, name, object))
      .map(([flag]) => flag)
      .join('')
    const text = copier.text(source)
    return text === source ? labelled(new RegExp(source, flags), 'RegExp') : `/${text}/${flags}`
  }
  if (ArrayBuffer.isView(object) || types.isAnyArrayBuffer(object)) {
    const { copy, kind, missing } = copyBinary(copier, object)
    return labelled(copy, kind, missing ? { [CUT_KEY]: copier.cut(missing, 'items') } : undefined)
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
    const value = copier.value((box.prototype.valueOf as () => unknown).call(object), depth)
    return copier.remember(object, box === Symbol ? { [CLASS]: 'Symbol', value } : Object(value))
  }
  return undefined
}

/** Stand-ins are strings, so two different members can have equal copies. Neither may be lost. */
function distinct(copy: unknown, taken: { has(key: unknown): boolean }, index: number): unknown {
  return typeof copy === 'string' && taken.has(copy) ? `${copy} ${index + 1}` : copy
}

function fillMap(copier: Copier, source: Map<unknown, unknown>, map: typeof source, depth: number) {
  let count = 0
  for (const [key, value] of Map.prototype.entries.call(source)) {
    if (copier.isFull(count)) {
      const size = builtinValue<number>(Map.prototype, 'size', source)
      map.set(CUT_KEY, copier.cut(size - count, 'entries'))
      return
    }
    map.set(
      distinct(copier.value(key, depth + 1), map, count++),
      typeof key === 'string' ? copier.keyed(key, value, depth + 1) : copier.value(value, depth + 1),
    )
  }
}

function fillSet(copier: Copier, source: Set<unknown>, set: typeof source, depth: number) {
  let count = 0
  for (const value of Set.prototype.values.call(source)) {
    if (copier.isFull(count)) {
      set.add(copier.cut(builtinValue<number>(Set.prototype, 'size', source) - count, 'items'))
      return
    }
    set.add(distinct(copier.value(value, depth + 1), set, count++))
  }
}

/** Copies only the bytes in view: a small Buffer shares its memory with unrelated ones. */
function copyBinary(copier: Copier, object: ArrayBufferView | ArrayBufferLike) {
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
  const kept = Math.min(length, copier.rules.limits.items, Math.ceil(copier.roomLeft / width))
  const { buffer } = bytes.slice(0, kept * width)
  copier.bytes += Math.ceil((buffer.byteLength * 4) / 3) + 40
  return { copy: isView ? new View(buffer) : buffer, kind, missing: length - kept }
}
