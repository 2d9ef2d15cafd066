import { types } from 'node:util'
import { SYMBOL } from '../../protocol/values.js'
import { Budget, type CopyRules } from './budget.js'
import { copyBuiltin } from './builtins.js'
import { copyError } from './errors.js'
import { copyInstance } from './instances.js'
import { MASK } from './mask-text.js'
import { copyItems, copyPlain } from './properties.js'
import { proxyTarget } from './proxy-target.js'
import { classNameOf, describeFunction, isError } from './reflect.js'
import { followsSecretLabel, maskFormat } from './secret-arguments.js'
import type { Walker } from './walker.js'

/**
 * Makes the bounded, masked copy of one call's arguments. The copy is data that devalue accepts,
 * and making it runs none of the app's code.
 */
export class Copier extends Budget implements Walker {
  fitsJson = true
  errorSite: string | undefined
  files: string[] | undefined
  inRow = false
  readonly path: string[] | undefined

  constructor(rules: CopyRules, room: number) {
    super(rules, room)
    if (rules.redactor.paths.length > 0) this.path = []
  }

  arguments(given: readonly unknown[]): unknown[] {
    const { limits, redactor } = this.rules
    const values = maskFormat(given, redactor, limits.string)
    const copies: unknown[] = []
    for (let index = 0; index < values.length; index++) {
      if (index >= limits.items) {
        copies.push(this.marker(`${values.length - index} more values`, 'items'))
        break
      }
      const value = values[index]
      const secret = index > 0 && followsSecretLabel(values[index - 1], value, redactor)
      copies.push(secret ? this.masked(value) : this.value(value, 0))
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
        return this.standIn(describeFunction(value))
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
    const { path } = this
    const { redactor } = this.rules
    path?.push(key)
    const secret = redactor.isSecret(key) || (path !== undefined && redactor.isSecretPath(path))
    const copy = secret ? this.masked(value) : this.value(value, depth)
    path?.pop()
    return copy
  }

  /** That a secret is missing, or is only a flag, helps in debugging and gives nothing away. */
  masked(value: unknown): unknown {
    const harmless = value === undefined || value === null || value === '' || typeof value === 'boolean'
    return harmless ? this.value(value, 0) : this.standIn(MASK)
  }

  private standIn(text: string): string {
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
    if (types.isProxy(object)) {
      const target = this.inRow ? proxyTarget(object) : undefined
      return target && !types.isProxy(target) ? this.object(target, depth) : '[Proxy]'
    }
    const { limits } = this.rules
    if (depth >= limits.depth) return this.marker(`${classNameOf(object)} past depth ${depth}`, 'depth')
    if (this.objects >= limits.objects) {
      return this.remember(object, this.marker(`${classNameOf(object)} left out`, 'objects'))
    }
    try {
      const prototype = Object.getPrototypeOf(object)
      if (prototype === Object.prototype) return copyPlain(this, object, depth)
      if (prototype === Array.prototype && Array.isArray(object)) {
        return copyItems(this, object, this.remember(object, []), depth)
      }
      if (isError(object)) return copyError(this, object, depth)
      return copyBuiltin(this, object, depth) ?? copyInstance(this, object, depth)
    } catch {
      // Such as an object that inherits from a built-in class without being one.
      return this.remember(object, this.standIn(`[${classNameOf(object)}: unreadable]`))
    }
  }
}
