// What the hooks of all drivers are made of.
import type { AnyMethod, patchMethod } from '../../runtime/patch.js'
import { state } from '../../scope/state.js'

export type Around = Parameters<typeof patchMethod>[2]

/** Wraps a method, if there is one, until the capture ends. */
export type Patch = (target: object, key: string, around: Around) => void

/** Given what a file exports, which may be anything, hooks the driver if this is one. */
export type Hook = (exports: object, patch: Patch) => void

/** Runs our own part of a hook. A fault in it must not fail the app's query. */
export function contain<T>(work: () => T): T | undefined {
  try {
    return work()
  } catch (error) {
    state.outside.at(-1)?.settings.output.fault(error)
    return undefined
  }
}

/** An own property's value. The app's getters do not run. */
export const ownValue = (holder: unknown, key: string): unknown =>
  holder == null ? undefined : Object.getOwnPropertyDescriptor(holder, key)?.value

/** The prototype of a class, if it defines all of these methods itself. */
export function prototypeWith(type: unknown, ...methods: string[]): object | undefined {
  const prototype = ownValue(type, 'prototype') as object | undefined
  return methods.every((key) => typeof ownValue(prototype, key) === 'function') ? prototype : undefined
}

/** Wraps a method of one object that the app can see, so its keys stay as they are. Returns the undo. */
export function shadow(
  target: object,
  key: string,
  around: (call: () => unknown, args: unknown[]) => unknown,
): () => void {
  const original = (target as Record<string, AnyMethod | undefined>)[key]
  if (typeof original !== 'function') return () => {}
  const own = Object.getOwnPropertyDescriptor(target, key)
  function value(this: unknown, ...args: unknown[]): unknown {
    return around(() => (original as AnyMethod).apply(this, args), args)
  }
  Reflect.defineProperty(target, key, { value, writable: true, configurable: true })
  return () => {
    if (ownValue(target, key) !== value) return
    if (own) Reflect.defineProperty(target, key, own)
    else Reflect.deleteProperty(target, key)
  }
}
