// What the captures of HTTP calls and child processes share.
import { subscribe, unsubscribe } from 'node:diagnostics_channel'
import type { Timing } from '../../protocol/wire.js'
import type { Capture } from '../config/options.js'
import { CALLER_FRAMES, callersOf, type StackEdge } from '../locations/call-site.js'
import type { Site } from '../locations/project.js'
import { detach } from '../runtime/detach.js'
import type { Scope } from '../scope/scope.js'
import { state } from '../scope/state.js'

/** Deno names most of its own files by `ext:`. */
const RUNTIME_FILE = /^(?:node|ext):/

/** The current request, if it takes this capture. */
export function scopeCapturing(name: keyof Capture): Scope | undefined {
  const scope = state.forwarding ? undefined : state.storage?.getStore()
  return scope?.settings.capture[name] && scope.wants('log', true) ? scope : undefined
}

/** The app's line that started the work, where the stack still shows it. */
export function starterSite({ settings: { project } }: Scope, edge: StackEdge): Site | undefined {
  const calls = callersOf(edge, CALLER_FRAMES)
  // The frames before Node's are ours, and in a bundle they would pass for the app's.
  const first = calls.findIndex((call) => RUNTIME_FILE.test(call.getFileName() ?? ''))
  for (const call of first < 0 ? [] : calls.slice(first)) {
    const site = project.siteOfCall(call)
    if (site?.isApp) return site
  }
  return undefined
}

export function outcomeOf(error: unknown): NonNullable<Timing['outcome']> {
  const { code, name } = (error ?? {}) as NodeJS.ErrnoException
  return detach(String(typeof code === 'string' ? code : (name ?? 'failed')).slice(0, 60))
}

/** Subscribes to diagnostics channels, and returns the undo. Node would make our throw an uncaught one. */
export function listenTo(channels: Record<string, (message: never) => void>): () => void {
  const undos = Object.entries(channels).map(([name, onMessage]) => {
    const guarded = (message: unknown) => {
      try {
        onMessage(message as never)
      } catch (error) {
        state.outside.at(-1)?.settings.output.fault(error)
      }
    }
    subscribe(name, guarded)
    return () => unsubscribe(name, guarded)
  })
  return () => {
    for (const undo of undos) undo()
  }
}
