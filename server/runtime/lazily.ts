/** Creates the value at its first use, so that a process that never needs it pays nothing for it. */
export function lazily<T>(create: () => T): () => T {
  let value: T | undefined
  return () => (value ??= create())
}
