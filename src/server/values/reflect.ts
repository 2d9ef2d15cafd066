// Ways to look at the app's objects that run none of its code: no getter, no proxy trap.
import { types } from 'node:util'

export const MAX_NAME_LENGTH = 200

/** The value of an own data property. */
export function ownValue(object: object, key: PropertyKey): unknown {
  return Object.getOwnPropertyDescriptor(object, key)?.value
}

/** The object and its prototypes, up to the first proxy. */
export function* chainOf(object: object | null): Generator<object> {
  for (let link = object; link && !types.isProxy(link); link = Object.getPrototypeOf(link)) {
    yield link
  }
}

/** The value of an own or inherited data property. */
export function inheritedValue(object: object, key: PropertyKey): unknown {
  for (const link of chainOf(object)) {
    const descriptor = Object.getOwnPropertyDescriptor(link, key)
    if (descriptor) return descriptor.value
  }
  return undefined
}

/** Runs the getter that a built-in class defines, whatever the object's own class put over it. */
export function builtinValue<T>(prototype: object, key: PropertyKey, object: object): T {
  return Object.getOwnPropertyDescriptor(prototype, key)?.get?.call(object)
}

export function functionName(fn: unknown): string {
  const name = typeof fn === 'function' && !types.isProxy(fn) ? ownValue(fn, 'name') : ''
  return typeof name === 'string' ? name.slice(0, MAX_NAME_LENGTH) : ''
}

const lineages = new WeakMap<object, string[]>()

/** The names of the classes that an object belongs to, the most specific first. */
export function lineageOf(object: object): string[] {
  const prototype: object | null = Object.getPrototypeOf(object)
  if (!prototype) return []
  let lineage = lineages.get(prototype)
  if (!lineage) {
    lineage = [...chainOf(prototype)]
      .map((link) => functionName(ownValue(link, 'constructor')))
      .filter(Boolean)
    lineages.set(prototype, lineage)
  }
  return lineage
}

export function isError(value: unknown): value is object {
  if (typeof value !== 'object' || value === null || types.isProxy(value)) return false
  return types.isNativeError(value) || lineageOf(value).includes('Error')
}

/** What to call an object. Generators and iterators have no constructor, only a tag. */
export function classNameOf(object: object): string {
  const name = lineageOf(object)[0] ?? 'Object'
  if (name !== 'Object' && name !== 'Iterator') return name
  const prototype: object | null = Object.getPrototypeOf(object)
  const tag = prototype && inheritedValue(prototype, Symbol.toStringTag)
  return typeof tag === 'string' && tag !== '' ? tag.slice(0, MAX_NAME_LENGTH) : name
}

export function describeFunction(fn: object): string {
  if (types.isProxy(fn)) return '[Proxy]'
  // Only a class has a prototype that cannot be replaced.
  const prototype = Object.getOwnPropertyDescriptor(fn, 'prototype')
  const isClass = prototype?.value && !prototype.writable
  const kind = isClass ? 'class' : types.isAsyncFunction(fn) ? 'AsyncFunction:' : 'Function:'
  return `[${kind} ${functionName(fn) || '(anonymous)'}]`
}
