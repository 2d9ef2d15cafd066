// `util.inspect.custom`: what the hook returns replaces the object's fields, since it may be hiding them.
import { Buffer } from 'node:buffer'
import type { InspectOptions } from 'node:util'
import { maskInspected } from '../redact/mask-inspected.js'
import { inspect } from '../runtime/node.js'
import { runAppCode } from './app-code.js'
import { inspectSafely } from './as-text.js'
import { MASK_OVERLAP } from './budget.js'
import { StringPrefix } from './peek.js'
import { classNameOf, inheritedValue, isError, ownerOf, ownValue } from './reflect.js'
import type { Walker } from './walker.js'

export const HOOK: symbol = inspect.custom

/** The depth that `console.log` gives a hook. It stays small, since a hook may call `util.inspect` itself. */
const HOOK_DEPTH = 2
/** How many hooks may stand in for one another, or be inside one another. */
const MAX_NESTING = 32

/** The objects whose hook is running, or whose hook's result is being copied. */
const inProgress = new Set<object>()
/** Set by a hook that asks for an object's own fields, with `customInspect: false`. */
let unhooked: unknown

export function hasHook(object: object): boolean {
  const owner = ownerOf(object, HOOK)
  // A Buffer's hook is skipped, since its bytes are more use live than as hex.
  if (!owner || owner === Buffer.prototype || object === unhooked) return false
  // A class's prototype holds the hook for its instances, not for itself.
  const type = ownValue(object, 'constructor')
  if (typeof type === 'function' && inheritedValue(type, 'prototype') === object) return false
  const { get, value } = Object.getOwnPropertyDescriptor(owner, HOOK) as PropertyDescriptor
  return get !== undefined || (typeof value === 'function' && value !== inspect)
}

type Inspect = (value: unknown, options?: InspectOptions) => string

/** Returns what the hook does, or a text that says how it failed. */
export function callHook(walker: Walker, object: object, given: Inspect): unknown {
  const options = { ...inspect.defaultOptions, depth: HOOK_DEPTH, colors: false, stylize: String }
  const { custom, colors, styles, defaultOptions } = inspect
  Object.assign(given, { custom, colors, styles, defaultOptions })
  return runAppCode(
    walker,
    () => {
      const hook: unknown = Reflect.get(object, HOOK)
      return typeof hook === 'function' ? hook.call(object, HOOK_DEPTH, options, given) : object
    },
    (error) => {
      const message = isError(error) ? inheritedValue(error, 'message') : error
      const cause = typeof message === 'string' ? `: ${message.slice(0, 1000)}` : ''
      return `[${classNameOf(object)}: its inspect hook threw${cause}]`
    },
  )
}

/** Runs the hook and has `copy` copy its result, which is the object itself if the hook declines. */
export function copyHooked(walker: Walker, object: object, depth: number, copy: (shown: unknown) => unknown) {
  if (inProgress.has(object)) return walker.text('[Circular]')
  if (inProgress.size >= MAX_NESTING)
    return walker.text(`[${classNameOf(object)}: inspect hooks nest too deep]`)
  // Counts the object against the limits before its hook can make more.
  walker.remember(object, '[Circular]')
  inProgress.add(object)
  try {
    const { bytes } = walker
    const shown = callHook(walker, object, (value, options) => {
      const before = unhooked
      if (options?.customInspect === false) unhooked = value
      try {
        const { breakLength = 80, compact = 3 } = options ?? {}
        return inspectSafely(walker, value, value === object ? depth : depth + 1, { breakLength, compact })
      } finally {
        unhooked = before
      }
    })
    // What the hook had us format is counted again, as part of its result.
    walker.bytes = bytes
    return walker.remember(object, copy(typeof shown === 'string' ? maskedPrefix(walker, shown) : shown))
  } finally {
    inProgress.delete(object)
  }
}

function maskedPrefix({ rules: { limits, redactor } }: Walker, text: string): StringPrefix {
  const start = text.slice(0, limits.string + MASK_OVERLAP)
  const masked = redactor.on ? maskInspected(start, redactor) : start
  return new StringPrefix(masked, masked.length + text.length - start.length)
}
