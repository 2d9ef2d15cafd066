// Sees the writes to a property, through an accessor that takes its place for a while.

import type { StackEdge } from '../locations/call-site.js'
import { types } from '../runtime/node.js'
import { plainGetters } from '../values/properties.js'
import { isObject, ownerOf } from '../values/reflect.js'

/** The writer is the caller of `edge`. Must not throw. */
export type WriteListener = (before: unknown, after: unknown, edge: StackEdge) => void

interface Trap {
  listeners: Set<WriteListener>
  remove(): void
}

/** By the accessor's setter, so that a property which the app has since replaced gets a new trap. */
const traps = new WeakMap<object, Trap>()

/** Returns what stops listening, or why the property cannot be watched. */
export function onWrite(object: unknown, key: PropertyKey, listener: WriteListener): (() => void) | string {
  if (!isObject(object)) return 'its holder is no object'
  if (types.isProxy(object) || object === process.env)
    return 'its holder decides for itself what a write does'
  const own = Object.getOwnPropertyDescriptor(object, key)
  const trap = (own?.set && traps.get(own.set)) || install(object, key, own)
  if (typeof trap === 'string') return trap
  trap.listeners.add(listener)
  return () => {
    if (trap.listeners.delete(listener) && trap.listeners.size === 0) trap.remove()
  }
}

function install(object: object, key: PropertyKey, own: PropertyDescriptor | undefined): Trap | string {
  const owner = ownerOf(object, key)
  const original = owner && Object.getOwnPropertyDescriptor(owner, key)
  if (original && !original.writable && !original.set) return 'it is read-only'
  const listeners = new Set<WriteListener>()
  let value: unknown = original?.value
  /** Whether the object would have a plain property of its own without us. */
  let isOwnValue = own !== undefined && !own.set

  const plain = (content: unknown) => ({
    value: content,
    writable: true,
    configurable: true,
    enumerable: true,
  })
  const get = original?.set ? original.get : () => value
  function set(this: object, after: unknown) {
    // The app's getter is never run for a log, so the old value behind one stays unknown.
    const before = original?.set ? '[Getter]' : value
    if (original?.set) original.set.call(this, after)
    else if (this !== object) Reflect.defineProperty(this, key, plain(after))
    else {
      value = after
      if (!isOwnValue) Reflect.defineProperty(object, key, { enumerable: true })
      isOwnValue = true
    }
    if (this === object) for (const listener of listeners) listener(before, after, set)
  }
  const accessor = { ...(get && { get }), set, configurable: true, enumerable: own?.enumerable ?? false }
  if (!Reflect.defineProperty(object, key, accessor))
    return "it is fixed in place, as in a sealed object or an array's length"
  if (get && !original?.set) plainGetters.add(get)

  function remove() {
    if (Object.getOwnPropertyDescriptor(object, key)?.set !== set) return
    if (isOwnValue)
      Reflect.defineProperty(object, key, { ...plain(value), enumerable: own?.enumerable ?? true })
    else if (own) Reflect.defineProperty(object, key, own)
    else Reflect.deleteProperty(object, key)
  }
  const trap = { listeners, remove }
  traps.set(set, trap)
  return trap
}
