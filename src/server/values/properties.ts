// Copies of an object's own properties and an array's items, read by descriptor so that no getter runs.
import { escapeKey } from '../../protocol/values.js'
import { CUT_KEY } from './budget.js'
import type { Fields, Walker } from './walker.js'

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
  // A header or a form field, as HAR files and browser tools list them.
  if (target.value !== undefined) {
    const name = target.name ?? target.key
    if (typeof name === 'string' && redactor.isSecret(name)) target.value = walker.masked(target.value)
  }
  return target
}

/** Symbol keys are kept on plain objects only: on instances they hold a library's internals. */
export function copyPlain(walker: Walker, object: object, depth: number): Fields {
  const keys = Object.keys(object)
  const copy = copyFields(walker, object, walker.remember(object, {}), depth, keys)
  const symbols = Object.getOwnPropertySymbols(object)
  if (symbols.length > 0) copySymbols(walker, object, copy, depth, symbols, keys.length)
  return copy
}

function copySymbols(
  walker: Walker,
  object: object,
  copy: Fields,
  depth: number,
  symbols: symbol[],
  taken: number,
): void {
  for (let index = 0; index < symbols.length; index++) {
    const symbol = symbols[index] as symbol
    if (!Object.getOwnPropertyDescriptor(object, symbol)?.enumerable) continue
    if (walker.isFull(taken + index)) {
      copy[CUT_KEY] ??= walker.cut(symbols.length - index, 'keys')
      break
    }
    const name = symbol.description ?? ''
    const key = freeKey(copy, `Symbol(${walker.text(name)})`, index + 1)
    copy[key] = walker.keyed(name, readProperty(object, symbol), depth + 1)
  }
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
    // Headers come as `[name, value]` pairs and as one flat list of them.
    const name = index % 2 === 1 && length % 2 === 0 ? target[index - 1] : undefined
    if (typeof name === 'string' && walker.rules.redactor.isSecret(name) && !name.includes(' ')) {
      target[index] = walker.masked(item)
    } else {
      target[index] = walker.path
        ? walker.keyed(String(index), item, depth + 1)
        : walker.value(item, depth + 1)
    }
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
  return target
}

function copyKey(walker: Walker, key: string): string {
  if (!walker.rules.redactor.isOrdinary(key)) return walker.text(key)
  walker.bytes += key.length + 3
  return key
}

/** Two keys can have the same masked or cut copy, and neither value may be lost. */
function freeKey(target: Fields, name: string, position: number): string {
  const key = escapeKey(name)
  return Object.hasOwn(target, key) ? `${key} ${position}` : key
}

function readProperty(object: object, key: PropertyKey): unknown {
  const descriptor = Object.getOwnPropertyDescriptor(object, key)
  if (descriptor === undefined || 'value' in descriptor) return descriptor?.value
  return descriptor.get ? '[Getter]' : '[Setter]'
}
