// Ways to look at the app's objects that run none of its code: no getter, no proxy trap.
import { types } from '../runtime/node.js'
import { proxyTarget } from './peek.js'

export const MAX_NAME_LENGTH = 200

export const isObject = (value: unknown): value is object =>
  typeof value === 'function' || (typeof value === 'object' && value !== null)

/** What is behind any number of proxies, or a text that stands for it. Other values are returned as they are. */
export function unwrap(value: unknown): unknown {
  let target = value
  while (types.isProxy(target)) target = proxyTarget(target as object)
  return target
}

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

/** The object or the prototype that has the property, up to the first proxy. */
export function ownerOf(object: object, key: PropertyKey): object | undefined {
  for (let link = object; link && !types.isProxy(link); link = Object.getPrototypeOf(link)) {
    if (Object.hasOwn(link, key)) return link
  }
  return undefined
}

/** The value of an own or inherited data property. */
export function inheritedValue(object: object, key: PropertyKey): unknown {
  const owner = ownerOf(object, key)
  return owner && ownValue(owner, key)
}

/** Whether `util.inspect` can name the object without running a getter, a trap or a `Symbol.hasInstance`. */
export function isSafeToInspect(object: object): boolean {
  const endsInProxy = (start: object) => Object.getPrototypeOf([...chainOf(start)].at(-1) ?? {}) !== null
  const isGetter = (start: object, key: PropertyKey) =>
    Object.getOwnPropertyDescriptor(ownerOf(start, key) ?? {}, key)?.get !== undefined
  if (endsInProxy(object) || isGetter(object, Symbol.toStringTag)) return false
  return [...chainOf(object)].every((link) => {
    const type = ownValue(link, 'constructor')
    if (!isObject(type)) return true
    const test = inheritedValue(type, Symbol.hasInstance)
    return (
      !endsInProxy(type) &&
      !isGetter(type, 'name') &&
      functionName(test) === '[Symbol.hasInstance]' &&
      ownerOf(type, Symbol.hasInstance) !== type
    )
  })
}

/** Runs the getter that a built-in class defines, whatever the object's own class put over it. */
export function builtinValue<T>(prototype: object, key: PropertyKey, object: object): T {
  return Object.getOwnPropertyDescriptor(prototype, key)?.get?.call(object)
}

export function functionName(fn: unknown): string {
  const name = typeof fn === 'function' && !types.isProxy(fn) ? ownValue(fn, 'name') : ''
  return typeof name === 'string' ? name.slice(0, MAX_NAME_LENGTH) : ''
}

const classNames = new WeakMap<object, string[]>()

/** The names of the classes that an object belongs to, the most specific first. */
export function classNamesOf(object: object): string[] {
  const prototype: object | null = Object.getPrototypeOf(object)
  if (!prototype) return []
  let names = classNames.get(prototype)
  if (!names) {
    names = [...chainOf(prototype)].map((link) => functionName(ownValue(link, 'constructor'))).filter(Boolean)
    classNames.set(prototype, names)
  }
  return names
}

export function isError(value: unknown): value is object {
  if (typeof value !== 'object' || value === null || types.isProxy(value)) return false
  return types.isNativeError(value) || classNamesOf(value).includes('Error')
}

/** What to call an object. Generators and iterators have no constructor, only a tag. */
export function classNameOf(object: object): string {
  const name = classNamesOf(object)[0] ?? 'Object'
  if (name !== 'Object' && name !== 'Iterator') return name
  const prototype: object | null = Object.getPrototypeOf(object)
  const tag = prototype && inheritedValue(prototype, Symbol.toStringTag)
  return typeof tag === 'string' && tag !== '' ? tag.slice(0, MAX_NAME_LENGTH) : name
}

export function describeFunction(fn: object): string {
  // Only a class has a prototype that cannot be replaced.
  const prototype = Object.getOwnPropertyDescriptor(fn, 'prototype')
  const isClass = prototype?.value && !prototype.writable
  const name = functionName(fn) || '(anonymous)'
  if (isClass) {
    const parent = functionName(Object.getPrototypeOf(fn))
    return `[class ${name}${parent && ` extends ${parent}`}]`
  }
  return `[${types.isAsyncFunction(fn) ? 'Async' : ''}${types.isGeneratorFunction(fn) ? 'Generator' : ''}Function: ${name}]`
}
