import { parse } from 'devalue'
import type { EncodedValues } from './wire.js'

// devalue carries only plain data, so anything else travels as a plain object with one of these
// keys. A logged key that starts with the escape character gets a second one, so none can collide.
export const ESCAPE = '~'
/** The name of the object's class. */
export const CLASS = '~class'
/** The collection that the object stands for; the other keys become its properties. */
export const BASE = '~base'
/** An {@link ErrorParts}; the other keys become the error's fields. */
export const ERROR = '~error'
/** A symbol's description. */
export const SYMBOL = '~symbol'

export interface ErrorParts {
  name: string
  message: string
  /** The stack's lines, without the heading. */
  frames: string
}

export function escapeKey(key: string): string {
  // devalue refuses an own `__proto__`.
  return key[0] === ESCAPE || key === '__proto__' ? ESCAPE + key : key
}

type Fields = Record<string, unknown>

/**
 * Turns a call's encoded arguments back into live values. A JSON array is consumed in the process.
 * `linkFrames` may rewrite an error's stack lines.
 */
export function decodeValues(
  encoded: EncodedValues,
  linkFrames: (frames: string) => string = (frames) => frames,
): unknown[] {
  const revived = new Map<object, unknown>()

  function revive(node: unknown): unknown {
    if (typeof node !== 'object' || node === null) return node
    if (revived.has(node)) return revived.get(node)
    // Under jest, `structuredClone` gives objects of another realm, which has its own `Object.prototype`.
    const prototype = Object.getPrototypeOf(node)
    if (prototype && !Object.getPrototypeOf(prototype)) return reviveObject(node as Fields)
    revived.set(node, node)
    if (Array.isArray(node)) {
      node.forEach((item, index) => {
        node[index] = revive(item)
      })
    } else if (node instanceof Map || node instanceof Set) {
      const pairs = [...node.entries()]
      node.clear()
      for (const [key, item] of pairs) {
        if (node instanceof Map) node.set(revive(key), revive(item))
        else node.add(revive(item))
      }
    }
    return node
  }

  function reviveObject(node: Fields): unknown {
    if (SYMBOL in node) return Symbol(node[SYMBOL] as string)
    const error = node[ERROR] as ErrorParts | undefined
    const target = (node[BASE] ?? (error ? createError(error, linkFrames) : {})) as object
    revived.set(node, target)
    if (BASE in node) revive(target)
    if (CLASS in node) label(target, node[CLASS] as string)
    for (const key of Object.keys(node)) {
      if (key === CLASS || key === BASE || key === ERROR) continue
      const item = node[key] as Fields
      // DevTools would follow a circle of causes for ever and show nothing. It stops at a getter.
      const mayCircle = error && key === 'cause' && revived.has(item) && item.cause
      const value = revive(item)
      // Defined, not assigned, so that a logged `__proto__` stays an ordinary key.
      Reflect.defineProperty(target, key[0] === ESCAPE ? key.slice(1) : key, {
        ...(mayCircle ? { get: () => value } : { value, writable: true }),
        enumerable: true,
        configurable: true,
      })
    }
    return target
  }

  return revive(typeof encoded === 'string' ? parse(encoded) : encoded) as unknown[]
}

function createError({ name, message, frames }: ErrorParts, link: (frames: string) => string) {
  const error = new Error(message)
  Object.defineProperty(error, 'name', { value: name, writable: true, configurable: true })
  error.stack = `${name}${message && `: ${message}`}${frames && `\n${link(frames)}`}`
  return error
}

/** DevTools takes an object's label from `Symbol.toStringTag`, Node from its constructor's name. */
function label(target: object, name: string): void {
  function Class() {}
  Object.defineProperty(Class, 'name', { value: name })
  Class.prototype = Object.create(Object.getPrototypeOf(target), {
    [Symbol.toStringTag]: { value: name },
    constructor: { value: Class },
  })
  Object.setPrototypeOf(target, Class.prototype)
}
