// Copies of an object's own properties and an array's items, read by descriptor so that no getter runs.

import { CUT_KEY } from '../../protocol/limits.js'
import { escapeKey } from '../../protocol/values.js'
import { maskBySiblings } from '../redact/secret-siblings.js'
import { copyItem } from './secret-places.js'
import type { Fields, Walker } from './walker.js'

/** Getters of our own, which stand in for a plain value and are safe to run. */
export const plainGetters = new WeakSet<object>()

/** Copies the object's own enumerable properties, or the given ones, into `target`. */
export function copyFields(
  walker: Walker,
  object: object,
  target: Fields,
  depth: number,
  keys = Object.keys(object),
): Fields {
  const { redactor } = walker.rules
  let count = 0
  for (const key of keys) {
    if (walker.isFull(count)) {
      target[CUT_KEY] = walker.cut(keys.length - count, 'keys')
      break
    }
    count++
    const value = readProperty(object, key)
    if (walker.path === undefined && redactor.isOrdinary(key)) {
      walker.bytes += key.length + 3
      target[escapeKey(key)] = walker.value(value, depth + 1)
    } else {
      // A key may be data, such as a token that indexes a cache.
      const name = copyKey(walker, key)
      target[name === key ? escapeKey(key) : freeKey(target, name, count)] = walker.keyed(
        key,
        value,
        depth + 1,
      )
    }
  }
  maskBySiblings(target, redactor)
  return target
}

/** Copies the object's own enumerable properties, with the symbol keys last. */
export function copyOwn(
  walker: Walker,
  object: object,
  target: Fields,
  depth: number,
  keys = Object.keys(object),
): Fields {
  copyFields(walker, object, target, depth, keys)
  return Object.getOwnPropertySymbols(object).length > 0
    ? copySymbols(walker, object, target, depth, keys.length)
    : target
}

/** Node marks promises and timers with these while an `AsyncLocalStorage` is in use, as ours is. */
const ASYNC_CONTEXT = /^(?:(?:trigger_)?async_id_symbol|kResourceStore|kAsyncContextFrame|context_frame)$/

/** The symbol keys that are worth showing. */
export function symbolsOf(object: object): symbol[] {
  const symbols = Object.getOwnPropertySymbols(object)
  if (symbols.length === 0) return symbols
  return symbols.filter(
    (symbol) =>
      Object.getOwnPropertyDescriptor(object, symbol)?.enumerable &&
      !ASYNC_CONTEXT.test(symbol.description ?? ''),
  )
}

/** `taken` is the number of keys that the copy has already. */
export function copySymbols(
  walker: Walker,
  object: object,
  copy: Fields,
  depth: number,
  taken: number,
): Fields {
  const symbols = symbolsOf(object)
  let count = 0
  for (const symbol of symbols) {
    if (walker.isFull(taken + count)) {
      copy[CUT_KEY] ??= walker.cut(symbols.length - count, 'keys')
      break
    }
    const name = symbol.description ?? ''
    const key = freeKey(copy, `Symbol(${walker.text(name)})`, ++count)
    copy[key] = walker.keyed(name, readProperty(object, symbol), depth + 1)
  }
  return copy
}

export function copyItems(walker: Walker, array: unknown[], target: unknown[], depth: number): unknown[] {
  const { length } = array
  for (let index = 0; index < length; index++) {
    if (walker.isFull(index)) {
      target[index] = walker.cut(length - index, 'items')
      break
    }
    const item = readProperty(array, index)
    if (item === undefined && !Object.hasOwn(array, index)) {
      walker.fitsJson = false
      walker.bytes += 3
      target.length = index + 1
      continue
    }
    target[index] = copyItem(walker, item, { index, length, before: target }, depth + 1)
  }
  return target
}

/** Copies the entries of `Headers` and its like. A name that repeats gets a list. */
export function copyPairs(
  walker: Walker,
  pairs: Iterable<[string, unknown]>,
  target: Fields,
  depth: number,
): Fields {
  const lists = new Map<string, unknown[]>()
  let count = 0
  let rest: string | undefined
  for (const [name, value] of pairs) {
    if (walker.isFull(count++)) {
      rest = walker.cut('some', 'entries')
      break
    }
    const key = escapeKey(copyKey(walker, name))
    const list = lists.get(key) ?? []
    lists.set(key, list)
    list.push(walker.keyed(name, value, depth + 1))
    target[key] = list.length === 1 ? list[0] : list
  }
  if (rest) target[CUT_KEY] = rest
  maskBySiblings(target, walker.rules.redactor)
  return target
}

function copyKey(walker: Walker, key: string): string {
  if (!walker.rules.redactor.isOrdinary(key)) return walker.text(key)
  walker.bytes += key.length + 3
  return key
}

/** Numbers a key that is already taken: masking or cutting can make two different keys equal. */
function freeKey(target: Fields, name: string, position: number): string {
  const key = escapeKey(name)
  return Object.hasOwn(target, key) ? `${key} ${position}` : key
}

function readProperty(object: object, key: PropertyKey): unknown {
  const descriptor = Object.getOwnPropertyDescriptor(object, key)
  if (descriptor === undefined || 'value' in descriptor) return descriptor?.value
  if (descriptor.get && plainGetters.has(descriptor.get)) return descriptor.get.call(object)
  return descriptor.get ? (descriptor.set ? '[Getter/Setter]' : '[Getter]') : '[Setter]'
}
