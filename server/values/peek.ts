// The language gives no way to read a proxy's target, a promise's result or an iterator's items.
// `util.inspect` can, so we let it open one object and take each value as it is about to be formatted.
// V8's inspector could tell too, but it is far slower, may be denied, and copies huge values whole.
import type { InspectOptions } from 'node:util'
import { inspector } from '../runtime/inspector.js'
import { inspect } from '../runtime/node.js'

/** The start of a string that was too long to take whole. */
export class StringPrefix {
  constructor(
    readonly text: string,
    readonly length: number,
  ) {}
}

export interface Contents {
  /** What sits in the object's internal slots, in order. A pair of an iterator is two values. */
  values: unknown[]
  /** The object's own string keys, without a list's indexes. */
  keys: string[]
  /** Node's text for the object, with a placeholder for each value. */
  outline: string
  state?: 'pending' | 'rejected'
}

/** How many items, characters of one string, and characters in all to take. */
interface PeekLimits {
  items: number
  string: number
  room: number
}

/** The part of `util.inspect`'s state that we use. It is the `this` of most calls to `stylize`. */
interface Context {
  seen: object[]
  maxStringLength: number
}

const PLACEHOLDER = '\0'
const ESCAPES: Record<string, string> = { b: '\b', t: '\t', n: '\n', f: '\f', r: '\r' }

const unquote = (text: string) =>
  text
    .slice(1, -1)
    .replace(/\\(?:x(..)|u(....)|(.))/g, (_, byte, unit, letter) =>
      letter ? (ESCAPES[letter] ?? letter) : String.fromCharCode(Number.parseInt(byte ?? unit, 16)),
    )

const PRIMITIVES: Record<string, (text: string) => unknown> = {
  string: unquote,
  number: Number,
  bigint: (text) => BigInt(text.slice(0, -1)),
  boolean: (text) => text === 'true',
  symbol: (text) => Symbol(text.slice('Symbol('.length, -1)),
  null: () => null,
  undefined: () => undefined,
}

/**
 * Formats `value` with `visit` in place of the check for cycles, which every object passes after its
 * proxy is unwrapped and before anything is read from it. An object that `visit` claims is not opened.
 */
function intercept(
  value: object,
  more: InspectOptions,
  visit: (object: object) => boolean,
  write: (text: string, style: string, context: Context, isLabel: boolean) => string,
): string {
  let context: Context | undefined
  function stylize(this: Context | undefined, text: string, style: string) {
    if (context) return write(text, style, context, this !== undefined)
    context = this as Context
    context.seen.includes = visit
    return write('', 'start', context, true)
  }
  const options = { customInspect: false, showProxy: false, showHidden: false, getters: false, colors: false }
  const layout = { depth: 2, compact: true, breakLength: Infinity, sorted: false, numericSeparator: false }
  // The `null` comes first only to hand us the context.
  return inspect([null, value], { ...options, ...layout, ...more, stylize } as object)
}

/** Reads `object`'s contents, one level deep. Node reads its class's name and tag, so those must not be getters. */
export function peek(object: object, reach: PeekLimits): Contents {
  const values: unknown[] = []
  const contents: Contents = { values, keys: [], outline: '' }
  let { room } = reach
  let isOpen = false
  let inKeys = false
  const take = (value: unknown) => inKeys || values.push(value)
  const visit = (inner: object) => {
    if (isOpen) return Boolean(take(inner))
    isOpen = true
    return false
  }
  const maxArrayLength = Math.max(reach.items, 2)
  contents.outline = intercept(object, { maxArrayLength }, visit, (text, style, context, isLabel) => {
    if (text === '<pending>' || text === '<rejected>') {
      contents.state = text === '<pending>' ? 'pending' : 'rejected'
      return ''
    }
    if (isLabel && (style === 'name' || style === 'string' || style === 'symbol')) {
      // A key is written after its value, which we took for one of the items.
      if (!inKeys) values.pop()
      inKeys = true
      if (style !== 'symbol') contents.keys.push(style === 'name' ? text : unquote(text))
      return ''
    }
    if (style === 'string') room -= text.length
    context.maxStringLength = inKeys ? 0 : Math.max(Math.min(reach.string, room), 0)
    if (style === 'start') return ''
    const parse = PRIMITIVES[style]
    if (!text.startsWith('[Circular')) take(parse ? parse(text) : text)
    return PLACEHOLDER
  })
  contents.outline
    .split(PLACEHOLDER)
    .slice(1, values.length + 1)
    .forEach((after, index) => {
      const text = values[index]
      const more = typeof text === 'string' && /^\.\.\. (\d+) more character/.exec(after)
      if (more) values[index] = new StringPrefix(text, text.length + Number(more[1]))
    })
  return contents
}

/** The object behind a proxy, found without running a trap, or else a text that stands for it. */
export function proxyTarget(proxy: object): object | string {
  let target: object | string | undefined
  const visit = (object: object) => {
    target ??= object
    return true
  }
  try {
    // Without `showProxy`, Node reads the target's first item and takes a `null` there for a revoked proxy.
    intercept(proxy, { maxArrayLength: 2, showProxy: true, depth: null }, visit, (text) => {
      if (text === '<Revoked Proxy>') target ??= text
      return ''
    })
  } catch {
    // Another runtime's `util.inspect` may work differently.
  }
  return target ?? (inspector()?.internal(proxy, '[[Target]]') as object | null | undefined) ?? '[Proxy]'
}
