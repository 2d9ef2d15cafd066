const PASSING = Symbol('passing')

/** Newer versions cope by themselves, and there the cure costs more than it saves. */
export const NEEDS_DROPPING = Number.parseInt(process.versions.v8, 10) < 12

/**
 * Express swaps the prototype of each `req` and `res`. Node 20's V8 then builds a new hidden class for every
 * property that is added, on every request, and all code that reads the object misses its caches.
 * Such a class has no link to the one before it. So deleting a property turns the object into a plain
 * hash table, where the few that we add cost nothing. No code can tell the difference.
 */
export function dropHiddenClass(object: object): void {
  if (!Object.isExtensible(object)) return
  const fields = object as Record<symbol, unknown>
  fields[PASSING] = true
  delete fields[PASSING]
}
