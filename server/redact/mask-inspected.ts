// A hook may build its text with `util.inspect` itself, where we cannot mask the values beforehand.
import type { Redactor } from './redactor.js'
import { endOfValue, rewrite } from './scan.js'
import { MASK } from './secret-values.js'

/** An object's key or a map's, followed by a value that masking of plain text would not take whole. */
const KEY = /(?<![\w$-])([\w$-]{1,100})(?:'? => |['\])]{0,2}: (?=[^\n,'"`{[<]{0,100}[{[<]))/g
const HARMLESS = /^(?:undefined|null|true|false|'')$|^'?\[redacted]'?$/

/** Masks the values of secret keys in text that is laid out as `util.inspect` does it. */
export function maskInspected(text: string, redactor: Redactor): string {
  return rewrite(text, KEY, ([, key = ''], replace) => {
    if (!redactor.isSecret(key)) return
    const start = KEY.lastIndex
    const value = text.slice(start, endOfValue(text, start)).trimEnd()
    replace(start, start + value.length, HARMLESS.test(value) ? value : MASK)
  })
}
