const SPECIFIER = /(%[sdifjoOc%])/

/** A specifier such as `%s`, and the argument that it takes. */
export interface Placeholder<T> {
  specifier: string
  value: T
  /** The value's position among the call's arguments. */
  index: number
}

/**
 * Splits a call whose first argument is a format string into text and placeholders, as Node does:
 * `%%` is a percent sign, and a specifier with no argument left is text. `rest` has the arguments
 * that no specifier took, which include all from position `limit` on.
 */
export function parseFormat<T>(args: readonly T[], limit = Infinity) {
  let next = 1
  const parts = String(args[0])
    .split(SPECIFIER)
    .map((part, at): string | Placeholder<T> => {
      if (part === '%%') return '%'
      if (at % 2 === 0 || next >= Math.min(args.length, limit)) return part
      return { specifier: part, value: args[next] as T, index: next++ }
    })
  return { parts, rest: args.slice(next) }
}
