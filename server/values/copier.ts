import { CLASS, SYMBOL } from '../../protocol/values.js'
import { followsSecretLabel } from '../redact/secret-arguments.js'
import { MASK } from '../redact/secret-values.js'
import { types } from '../runtime/node.js'
import { Budget, type CopyRules } from './budget.js'
import { copyArray, copyBuiltin } from './builtins.js'
import { copyError } from './errors.js'
import { applyFormat, escapeFormat } from './format.js'
import { copyHooked, HOOK, hasHook } from './hooks.js'
import { copyInstance, isKnownInstance } from './instances.js'
import { StringPrefix } from './peek.js'
import { copyOwn, symbolsOf } from './properties.js'
import { classNameOf, describeFunction, isError, ownValue, unwrap } from './reflect.js'
import { copyArgument, copyKeyed } from './secret-places.js'
import type { Walker } from './walker.js'

/**
 * Makes the bounded, masked copy of one call's arguments. The copy is data that devalue accepts,
 * and making it runs only the app's code that `console.log` would.
 */
export class Copier extends Budget implements Walker {
  fitsJson = true
  errorSite: string | undefined
  errors: object[] | undefined
  files: string[] | undefined
  readonly path: string[] | undefined

  constructor(rules: CopyRules, room: number) {
    super(rules, room)
    if (rules.redactor.paths.length > 0) this.path = []
  }

  /** Copies a call's arguments. With `mayFormat`, the first may be a format string, as for `console.log`. */
  arguments(given: readonly unknown[], mayFormat = true): unknown[] {
    const { limits, redactor } = this.rules
    const first = given[0]
    const leads = mayFormat && given.length > 1
    // Only the part of a long string that will be shown is searched.
    const isFormat = leads && typeof first === 'string' && first.slice(0, limits.string).includes('%')
    const formatted = isFormat ? applyFormat(this, given) : undefined
    const values = formatted?.values ?? given
    const copies: unknown[] = []
    for (let index = 0; index < values.length; index++) {
      if (index >= limits.items) {
        copies.push(this.marker(`${values.length - index} more values`, 'items'))
        break
      }
      if (index === 0 && formatted?.missing) {
        const text = values[0] as string
        copies.push(this.text(text, text.length + formatted.missing))
      } else {
        const copy = copyArgument(this, values, index)
        // An object is masked by its keys, but a hook may have turned it into text, which has none.
        const becameText = index > 0 && typeof copy === 'string' && typeof values[index] === 'object'
        copies.push(becameText && followsSecretLabel(values[index - 1], copy, redactor) ? MASK : copy)
      }
    }
    // A text that stands for an object must not be taken for a format string.
    if (leads && typeof first !== 'string' && typeof copies[0] === 'string')
      copies[0] = escapeFormat(copies[0])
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
        return this.object(value, depth)
      case 'symbol':
        this.bytes += 8
        return { [SYMBOL]: this.text(value.description ?? '') }
      case 'bigint':
        return this.bigint(value)
      default:
        this.fitsJson = false
        return value
    }
  }

  keyed(key: string, value: unknown, depth: number): unknown {
    return copyKeyed(this, key, value, depth)
  }

  private placeholder(text: string): string {
    this.bytes += text.length + 3
    return text
  }

  private bigint(value: bigint): bigint | string {
    // Writing out a huge number takes seconds, so its size is judged from its bits.
    const { string } = this.rules.limits
    const digits = Math.min(string, this.roomLeft)
    const bits = Math.min(Math.ceil(digits * Math.log2(10)), 2 ** 30)
    if (BigInt.asIntN(bits + 1, value) !== value) {
      return this.marker(`a BigInt of over ${digits} digits`, digits === string ? 'string' : 'requestBytes')
    }
    this.bytes += Math.ceil(value.toString(16).length * 1.2)
    this.fitsJson = false
    return value
  }

  private object(object: object, depth: number): unknown {
    const known = this.copies?.get(object)
    if (known !== undefined) {
      this.fitsJson = false
      return known
    }
    if (types.isProxy(object)) return this.value(unwrap(object), depth)
    const prototype = Object.getPrototypeOf(object)
    if (prototype === StringPrefix.prototype)
      return this.text((object as StringPrefix).text, (object as StringPrefix).length)
    if (typeof object === 'function' && isBare(object)) return this.text(describeFunction(object))
    const { limits } = this.rules
    if (depth >= limits.depth) return this.marker(`${classNameOf(object)} past depth ${depth}`, 'depth')
    if (this.objects >= limits.objects) {
      return this.remember(object, this.marker(`${classNameOf(object)} left out`, 'objects'))
    }
    try {
      return this.byKind(object, prototype, depth)
    } catch {
      // Such as an object that inherits from a built-in class without being one.
      return this.remember(object, this.placeholder(`[${classNameOf(object)}: unreadable]`))
    }
  }

  private byKind(object: object, prototype: unknown, depth: number): unknown {
    // Our settings hold the password, and any object that keeps an async context refers to them.
    if (object === this.rules) return this.placeholder('[console-bridge]')
    if (!Object.hasOwn(object, HOOK)) {
      if (prototype === Object.prototype) return copyOwn(this, object, this.remember(object, {}), depth)
      if (prototype === Array.prototype && Array.isArray(object)) return copyArray(this, object, depth)
    }
    if (isError(object)) return copyError(this, object, depth)
    if (!hasHook(object) || isKnownInstance(object)) return this.fields(object, depth)
    return copyHooked(this, object, depth, (shown) =>
      shown === object ? this.fields(object, depth) : this.value(shown, depth),
    )
  }

  /** Copies an object as it is, whatever its hook would say. */
  private fields(object: object, depth: number): unknown {
    if (typeof object === 'function') {
      return copyOwn(
        this,
        object,
        this.remember(object, { [CLASS]: this.text(describeFunction(object)) }),
        depth,
      )
    }
    // A scope of ours holds the request's other entries, and leads to those of other requests.
    if (ownValue(object, 'settings') === this.rules) return this.placeholder('[console-bridge]')
    return copyBuiltin(this, object, depth) ?? copyInstance(this, object, depth)
  }
}

/** Whether a function's name is all there is to show. */
function isBare(fn: object): boolean {
  return Object.keys(fn).length === 0 && symbolsOf(fn).length === 0 && !hasHook(fn)
}
