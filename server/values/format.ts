// Format strings are applied here, as Node applies them, so that every reader shows the same text.
// `%o`, `%O` and `%c` travel on with their values, and so does a call that all readers format alike.
import { Buffer } from 'node:buffer'
import { type Placeholder, parseFormat } from '../../protocol/format.js'
import { maskFormat } from '../redact/secret-arguments.js'
import { MASK } from '../redact/secret-values.js'
import { format, types } from '../runtime/node.js'
import { runAppCode } from './app-code.js'
import { decodedCopy, inspectSafely } from './as-text.js'
import { MASK_OVERLAP } from './budget.js'
import { chainOf, classNameOf, isObject, ownValue, unwrap } from './reflect.js'
import { copyArgument } from './secret-places.js'
import type { Walker } from './walker.js'

const LIVE = /%[oOc]/

/** Keeps a console from reading text as a format. `%_` is a specifier in Chromium. */
export const escapeFormat = (text: string) => text.replace(/%(?=[sdifjoOc%_]|$)/g, '%%')

export interface Formatted {
  /** The text and the values that are left. With none left the text is no format, and has no escapes. */
  values: readonly unknown[]
  /** How many characters past the limit the text has lost. */
  missing: number
}

/** `given` starts with a format string, and has at least one more value. */
export function applyFormat(walker: Walker, given: readonly unknown[]): Formatted {
  const { limits, redactor } = walker.rules
  const values = maskFormat(given, redactor, limits.string)
  const template = values[0] as string
  if (template.length > limits.string) return { values, missing: 0 }

  const { bytes } = walker
  const live: unknown[] = []
  let escaped = ''
  let text = ''
  let missing = 0
  let room = limits.string + MASK_OVERLAP
  const { parts, rest } = parseFormat(values, limits.items)
  for (const part of parts) {
    let piece: string
    if (typeof part === 'string') piece = part
    else {
      const { specifier, value, index } = part
      if (LIVE.test(specifier)) {
        escaped += escapeFormat(text) + specifier
        text = ''
        live.push(value)
        continue
      }
      piece = formatValue(walker, specifier, values, index)
      // The text is cut once more as a whole, and that marker must count what this piece has lost.
      if (specifier === '%s' && typeof value === 'string' && piece.length > limits.string) {
        missing += value.length - piece.length
      }
    }
    const kept = piece.slice(0, room)
    text += kept
    room -= kept.length
    missing += piece.length - kept.length
  }
  // The pieces are counted again, as part of the text.
  walker.bytes = bytes
  const isPlain =
    live.length === 0 && missing === 0 && text.length <= limits.string && parts.every(readsAlike)
  // Programs read the arguments from `tail --json`, so they stay apart unless only the whole shows a secret.
  if (
    isPlain &&
    !text.includes('%') &&
    !text.includes(MASK) &&
    [text, template].every((one) => redactor.text(one) === one)
  ) {
    return { values, missing }
  }
  if (live.length === 0 && rest.length === 0) return { values: [text], missing }
  // A name that came from a value may mark a live one as a secret, as in `('%s=%o', 'token', token)`.
  const remaining = [escaped + escapeFormat(text), ...live, ...rest]
  const masked = live.length > 0 ? maskFormat(remaining, redactor, Infinity) : remaining
  return { values: masked.length > 1 ? masked : [(masked[0] as string).replaceAll('%%', '%')], missing }
}

/** Whether Node and the browsers fill this part of a format string in the same way. */
function readsAlike(part: string | Placeholder<unknown>): boolean {
  if (typeof part === 'string') return true
  const { specifier, value } = part
  if (typeof value === 'string') return specifier === '%s'
  return /%[sdi]/.test(specifier) && Number.isSafeInteger(value) && !Object.is(value, -0)
}

function formatValue(walker: Walker, specifier: string, values: readonly unknown[], index: number): string {
  const value = unwrap(values[index])
  if (isObject(value)) return formatObject(walker, specifier, value)
  if (typeof value === 'symbol')
    return specifier === '%s' ? String(decodedCopy(walker, value, 0)) : format(specifier, value)
  const copy = walker.isolated(() => (value === values[index] ? copyArgument(walker, values, index) : value))
  if (copy === MASK) return MASK
  if (specifier === '%j') return toJson(copy)
  // A BigInt that is too large to write out has become a marker.
  return typeof copy === typeof value ? format(specifier, copy) : String(copy)
}

function formatObject(walker: Walker, specifier: string, object: object): string {
  if (specifier === '%j') return toJson(decodedCopy(walker, object, 0))
  if (specifier !== '%s') {
    const convert = () =>
      format(
        specifier,
        convertsItself(object, 'valueOf') ? bounded(walker, object) : decodedCopy(walker, object, 0),
      )
    return runAppCode(walker, convert, () => 'NaN')
  }
  if (!convertsItself(object)) {
    if (typeof object === 'function') return walker.text(Function.prototype.toString.call(object))
    return inspectSafely(walker, object, 0, { depth: 0 })
  }
  const failed = () => `[${classNameOf(object)}: its toString threw]`
  return runAppCode(walker, () => String(bounded(walker, object)), failed)
}

/** Whether the nearest way to turn the object into a primitive is a class's own, not the language's. */
function convertsItself(object: object, ...more: string[]): boolean {
  for (const link of chainOf(object)) {
    for (const key of [Symbol.toPrimitive, 'toString', ...more]) {
      const method = ownValue(link, key)
      if (typeof method !== 'function') continue
      const isNative = Function.prototype.toString.call(method).endsWith('{ [native code] }')
      return !isNative || !Object.hasOwn(link, 'constructor')
    }
  }
  return false
}

/** A Buffer would decode all of itself. A character takes at most four bytes, so this is enough to be cut. */
function bounded(walker: Walker, object: object): object {
  if (!types.isUint8Array(object) || Object.getPrototypeOf(object) !== Buffer.prototype) return object
  return object.subarray(0, (walker.rules.limits.string + MASK_OVERLAP) * 4)
}

function toJson(copy: unknown): string {
  try {
    return String(JSON.stringify(copy, (_, value) => (typeof value === 'bigint' ? String(value) : value)))
  } catch {
    return '[Circular]'
  }
}
