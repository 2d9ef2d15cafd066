import type { AsyncLocalStorage } from 'node:async_hooks'

/** What all bridges in a process share. Only the modules above this one know what a scope is. */
export interface ProcessState<Scope> {
  /** Exists only while a bridge is on, because an async context slows every promise. */
  storage: AsyncLocalStorage<Scope> | undefined
  /** For each open bridge, where entries go that belong to no request. */
  outside: Scope[]
  /** Whether the app made a bridge at all. A script that makes none logs to the terminal. */
  configured: boolean
  /** True while we write or forward a line, so that captures do not take it a second time. */
  forwarding: boolean
  /** The digest of the line that `capture.pino` took last, which `logStream()` must not repeat. */
  pinoLine: string | undefined
  /** Process-wide hooks, each installed once however many bridges ask for it. */
  hooks: Map<unknown, { users: number; undo(): void }>
}

// `require` and `import` load separate copies of this module, and so do bundlers that split an
// app. The registry symbol gives them all one state.
const KEY = Symbol.for('console-bridge.state.1')
const holder = globalThis as { [KEY]?: ProcessState<unknown> }

if (!holder[KEY]) {
  const value: ProcessState<unknown> = {
    storage: undefined,
    outside: [],
    configured: false,
    forwarding: false,
    pinoLine: undefined,
    hooks: new Map(),
  }
  Object.defineProperty(holder, KEY, { value })
}

export const processState = holder[KEY] as ProcessState<unknown>

/** Installs the hook named `key` unless it is in place. It is undone when its last user lets go. */
export function useHook(key: unknown, install: () => () => void): () => void {
  const hook = processState.hooks.get(key) ?? { users: 0, undo: install() }
  processState.hooks.set(key, hook)
  hook.users++
  let released = false
  return () => {
    if (released) return
    released = true
    if (--hook.users > 0) return
    processState.hooks.delete(key)
    hook.undo()
  }
}

/** Runs `write` so that no capture sees what it logs. */
export function uncaptured<T>(write: () => T): T {
  const before = processState.forwarding
  processState.forwarding = true
  try {
    return write()
  } finally {
    processState.forwarding = before
  }
}
