// biome-ignore lint/suspicious/noExplicitAny: a wrapper passes on whatever its method takes.
export type AnyMethod = (this: any, ...args: any[]) => any

/**
 * Wraps a method and returns the undo. If someone has wrapped ours in the meantime, taking it out
 * would drop theirs too, so it stays and only passes calls on.
 */
export function patchMethod(
  target: object,
  key: string,
  around: (original: AnyMethod, self: unknown, args: unknown[], wrapper: AnyMethod) => unknown,
): () => void {
  const methods = target as Record<string, AnyMethod>
  const original = methods[key] as AnyMethod
  const wasOwn = Object.hasOwn(target, key)
  let active = true
  function wrapper(this: unknown, ...args: unknown[]): unknown {
    if (!active) return original.apply(this, args)
    // Not a tail call: Bun would drop this frame, which is where the search for the caller's line starts.
    const result = around(original, this, args, wrapper)
    return result
  }
  Object.defineProperty(wrapper, 'name', { value: original.name })
  methods[key] = wrapper
  return () => {
    active = false
    if (methods[key] !== wrapper) return
    if (wasOwn) methods[key] = original
    else delete methods[key]
  }
}
