import { types } from 'node:util'
import { CLASS, escapeKey, SYMBOL } from '../../protocol/values.js'
import { cutMarker, type Limits } from '../limits.js'
import type { Project } from '../locations/project.js'
import { copyBuiltin } from './builtins.js'
import { copyError } from './errors.js'
import { summarizeHostObject } from './host-objects.js'
import { MASK } from './mask-text.js'
import type { Redactor } from './redactor.js'
import { functionName, isError, lineageOf, ownValue } from './reflect.js'

export interface CopyRules {
  limits: Limits
  redactor: Redactor
  project: Project
}

export type Fields = Record<string, unknown>

/** The key under which an object or a map says that it was cut. */
export const CUT_KEY = '…'

/** Masking looks this far past a cut, so that a credential across the cut is still recognised. */
const MASK_OVERLAP = 1000

/**
 * Makes the bounded, masked copy of one call's arguments. The copy is data that devalue accepts,
 * and making it runs none of the app's code.
 */
export class Copier {
  /** Roughly the encoded size so far. */
  bytes = 0
  /** Whether JSON would carry the copy unchanged. */
  fitsJson = true
  /** The site of the first app frame of the first error among the arguments. */
  errorSite: string | undefined
  /** The files that the errors' stacks point at. */
  files: string[] | undefined
  private copies: Map<object, unknown> | undefined
  private readonly path: string[] | undefined

  constructor(
    readonly rules: CopyRules,
    private readonly room: number,
  ) {
    if (rules.redactor.paths.length > 0) this.path = []
  }

  /** Never quite nothing, so that a nearly full request does not mangle short labels. */
  get roomLeft(): number {
    return Math.max(this.room - this.bytes, 100)
  }

  arguments(values: readonly unknown[]): unknown[] {
    const { limits, redactor } = this.rules
    const copies: unknown[] = []
    for (const value of values) {
      if (copies.length >= limits.items) {
        copies.push(this.cut(values.length - copies.length, 'values'))
        break
      }
      copies.push(this.value(value, 0))
    }
    const format = copies[0]
    if (copies.length > 1 && typeof format === 'string' && format.includes('%')) {
      for (const index of redactor.secretArguments(format)) {
        if (index < copies.length) copies[index] = MASK
      }
    }
    return copies
  }

  value(value: unknown, depth: number): unknown {
    if (typeof value === 'string') return this.text(value)
    this.bytes += 8
    switch (typeof value) {
      case 'object':
        return value === null ? null : this.object(value, depth)
      case 'number':
        if (!Number.isFinite(value) || Object.is(value, -0)) this.fitsJson = false
        return value
      case 'boolean':
        return value
      case 'function':
        return describeFunction(value)
      case 'symbol':
        return { [SYMBOL]: this.text(value.description ?? '') }
      case 'bigint':
        return this.bigint(value)
      default:
        this.fitsJson = false
        return value
    }
  }

  text(text: string): string {
    const { limits, redactor } = this.rules
    const allowed = Math.min(limits.string, this.roomLeft)
    this.bytes += Math.min(text.length, allowed) + 3
    if (text.length <= allowed) return redactor.text(text)
    const limit = allowed === limits.string ? 'string' : 'requestBytes'
    const kept = redactor.text(text.slice(0, allowed + MASK_OVERLAP)).slice(0, allowed)
    return `${kept}… ${cutMarker(`${text.length - allowed} more characters`, limit)}`
  }

  /** Copies what sits under `key`, unless the key or its path marks it as a secret. */
  keyed(key: string, value: unknown, depth: number): unknown {
    const { path } = this
    const { redactor } = this.rules
    path?.push(key)
    const secret = redactor.isSecret(key) || (path !== undefined && redactor.isSecretPath(path))
    const copy = secret ? this.masked(value) : this.value(value, depth)
    path?.pop()
    return copy
  }

  /** Copies the object's own enumerable properties into `target`. */
  fields(object: object, target: Fields, depth: number, keys = Object.keys(object)): Fields {
    let count = 0
    for (const key of keys) {
      if (this.isFull(count)) {
        target[CUT_KEY] = this.cut(keys.length - count, 'keys')
        break
      }
      count++
      this.bytes += key.length + 3
      // A long key may be data, such as a token that indexes a cache.
      const name = key.length > 24 ? this.text(key) : key
      target[escapeKey(name === key || !(name in target) ? name : `${name} ${count}`)] = this.keyed(
        key,
        readProperty(object, key),
        depth + 1,
      )
    }
    // A header or a form field, as HAR files and browser tools list them.
    if (target.value !== undefined) {
      const name = target.name ?? target.key
      if (typeof name === 'string' && this.rules.redactor.isSecret(name)) target.value = MASK
    }
    return target
  }

  items(array: unknown[], target: unknown[], depth: number): unknown[] {
    const { length } = array
    for (let index = 0; index < length; index++) {
      if (this.isFull(index)) {
        target[index] = this.cut(length - index, 'items')
        break
      }
      const item = readProperty(array, index)
      if (item === undefined && !Object.hasOwn(array, index)) {
        this.fitsJson = false
        this.bytes += 3
        target.length = index + 1
        continue
      }
      // Headers come as `[name, value]` pairs and as one flat list of them.
      const name = index % 2 === 1 && length % 2 === 0 ? target[index - 1] : undefined
      if (typeof name === 'string' && this.rules.redactor.isSecret(name)) {
        target[index] = this.masked(item)
      } else {
        target[index] = this.path ? this.keyed(String(index), item, depth + 1) : this.value(item, depth + 1)
      }
    }
    return target
  }

  /** Notes the copy before it is filled, which is what keeps cycles and shared references. */
  remember<T>(object: object, copy: T): T {
    this.copies ??= new Map()
    this.copies.set(object, copy)
    return copy
  }

  /** Whether a collection that has `count` items so far must stop. */
  isFull(count: number): boolean {
    const { limits } = this.rules
    return count >= limits.items || this.bytes > this.room || (this.copies?.size ?? 0) > limits.objects
  }

  /** The marker for a collection that {@link isFull} stopped. */
  cut(missing: number | 'some', what: string): string {
    const outOfObjects = (this.copies?.size ?? 0) > this.rules.limits.objects
    const limit = this.bytes > this.room ? 'requestBytes' : outOfObjects ? 'objects' : 'items'
    return this.marker(`${missing} more ${what}`, limit)
  }

  private marker(missing: string, limit: keyof Limits): string {
    const marker = cutMarker(missing, limit)
    this.bytes += marker.length
    return marker
  }

  /** That a secret is missing, or is only a flag, helps in debugging and gives nothing away. */
  private masked(value: unknown): unknown {
    const harmless = value === undefined || value === null || value === '' || typeof value === 'boolean'
    return this.value(harmless ? value : MASK, 0)
  }

  private bigint(value: bigint): bigint | string {
    // Writing out a huge number takes seconds, so its size is judged from its bits.
    const bits = Math.min(Math.ceil(this.rules.limits.string * Math.log2(10)), 2 ** 30)
    if (BigInt.asIntN(bits + 1, value) !== value) return this.marker('a longer BigInt', 'string')
    this.bytes += value.toString(16).length * 1.2
    this.fitsJson = false
    return value
  }

  private object(object: object, depth: number): unknown {
    const known = this.copies?.get(object)
    if (known !== undefined) {
      this.fitsJson = false
      return known
    }
    if (types.isProxy(object)) return '[Proxy]'
    const { limits } = this.rules
    if (depth >= limits.depth) {
      return this.marker(`${lineageOf(object)[0] ?? 'Object'} past depth ${depth}`, 'depth')
    }
    if ((this.copies?.size ?? 0) >= limits.objects) {
      return this.remember(object, this.marker(`${lineageOf(object)[0] ?? 'Object'} left out`, 'objects'))
    }
    try {
      const prototype = Object.getPrototypeOf(object)
      if (prototype === Object.prototype) return this.plain(object, depth)
      if (prototype === Array.prototype && Array.isArray(object)) {
        return this.items(object, this.remember(object, []), depth)
      }
      return this.instance(object, depth)
    } catch {
      // Such as an object that inherits from a built-in class without being one.
      return this.remember(object, `[${lineageOf(object)[0] ?? 'Object'}: unreadable]`)
    }
  }

  /** Symbol keys are kept here only: on instances they hold a library's internals. */
  private plain(object: object, depth: number): Fields {
    const copy = this.fields(object, this.remember(object, {}), depth)
    let count = 0
    for (const symbol of Object.getOwnPropertySymbols(object)) {
      if (this.isFull(count++)) break
      if (!Object.getOwnPropertyDescriptor(object, symbol)?.enumerable) continue
      const name = this.text(symbol.description ?? '')
      copy[`Symbol(${name})`] = this.keyed(name, readProperty(object, symbol), depth + 1)
    }
    return copy
  }

  private instance(object: object, depth: number): unknown {
    if (isError(object)) return copyError(this, object, depth)
    const builtin = copyBuiltin(this, object, depth)
    if (builtin !== undefined) return builtin
    const name = lineageOf(object)[0] ?? 'Object'
    this.bytes += name.length + 10
    const copy: Fields = this.remember(object, name === 'Object' ? {} : { [CLASS]: name })
    return this.fields(summarizeHostObject(object, this.rules.limits) ?? object, copy, depth)
  }
}

function readProperty(object: object, key: PropertyKey): unknown {
  const descriptor = Object.getOwnPropertyDescriptor(object, key)
  if (descriptor === undefined || 'value' in descriptor) return descriptor?.value
  return descriptor.get ? '[Getter]' : '[Setter]'
}

function describeFunction(fn: object): string {
  if (types.isProxy(fn)) return '[Proxy]'
  // Only a class has a prototype that cannot be replaced.
  const isClass = ownValue(fn, 'prototype') && !Object.getOwnPropertyDescriptor(fn, 'prototype')?.writable
  const kind = isClass ? 'class' : types.isAsyncFunction(fn) ? 'AsyncFunction:' : 'Function:'
  return `[${kind} ${functionName(fn) || '(anonymous)'}]`
}
