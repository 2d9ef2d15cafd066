// Node prints a shared object in full wherever it is referred to, so a small graph can take
// gigabytes of text. A browser expands one only on a click, and needs none of this.

const REPEAT = '[shown above]'
/** Roughly how many characters of repeated text a terminal is given. */
const MAX_REPEATED = 100_000
/** A path through shared objects can be far longer than `limits.depth`. */
const MAX_REPEATED_DEPTH = 100

const isObject = (value: unknown): value is object => typeof value === 'object' && value !== null

function childrenOf(object: object): unknown[] {
  const members = object instanceof Map ? [...object].flat() : object instanceof Set ? [...object] : []
  const stack = object instanceof Error ? [object.stack] : []
  return [...members, ...stack, ...Object.entries(object).flat()]
}

function repeatsTooMuch(values: unknown[]): boolean {
  const seen = new Set<object>()
  const ancestors = new Set<object>()
  let repeated = 0
  function visit(value: unknown, inRepeat: boolean): boolean {
    if (inRepeat) repeated += typeof value === 'string' ? value.length : 10
    if (repeated > MAX_REPEATED) return true
    if (!isObject(value) || ancestors.has(value)) return false
    const isRepeat = seen.has(value)
    if (isRepeat && ancestors.size > MAX_REPEATED_DEPTH) return true
    seen.add(value)
    ancestors.add(value)
    const tooMuch = childrenOf(value).some((child) => visit(child, isRepeat))
    ancestors.delete(value)
    return tooMuch
  }
  return visit(values, false)
}

/** Where shared objects would flood the terminal, leaves each in its first place only. */
export function foldRepeats(values: unknown[]): void {
  if (!repeatsTooMuch(values)) return
  const seen = new Set<object>()
  function fold(value: unknown): unknown {
    if (!isObject(value)) return value
    // Boxed, so that two in one set or among one map's keys stay two.
    if (seen.has(value)) return { [Symbol.for('nodejs.util.inspect.custom')]: () => REPEAT }
    seen.add(value)
    if (value instanceof Map || value instanceof Set) {
      const pairs = [...value.entries()]
      value.clear()
      for (const [key, item] of pairs) {
        if (value instanceof Map) value.set(fold(key), fold(item))
        else value.add(fold(item))
      }
    }
    for (const [key, item] of Object.entries(value)) {
      if (isObject(item)) Reflect.defineProperty(value, key, { value: fold(item) })
    }
    return value
  }
  fold(values)
}
