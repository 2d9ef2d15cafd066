// In development React sends a server component's console calls to the browser by itself. Whether
// one is rendering shows only in the server's copy of React, which Next.js keeps in a module of its own.
import { createRequire } from 'node:module'

interface Reacts {
  getServerReact?(): { cacheSignal?(): unknown } | null | undefined
}

const MODULE = /[\\/]next[\\/]dist[\\/]server[\\/]runtime-reacts\.external\.js$/

/** React wraps the console when it loads, so there is no use in looking again before the next wrapper. */
const found = new WeakMap<object, Reacts | undefined>()

/** Whether React prints the console call that has just come through `wrapper` in the tab anyway. */
export function isReplayedByReact(wrapper: object): boolean {
  if (!found.has(wrapper)) {
    const { cache } = createRequire(process.execPath)
    const file = Object.keys(cache).find((path) => MODULE.test(path))
    found.set(wrapper, file ? cache[file]?.exports : undefined)
  }
  return Boolean(found.get(wrapper)?.getServerReact?.()?.cacheSignal?.())
}
