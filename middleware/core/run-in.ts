import type { Bridge } from '../../server/bridge.js'
import { patchMethod } from '../../server/runtime/patch.js'
import type { Scope } from '../../server/scope/scope.js'

/** Ends the watch on the throw that is under way, if there is one. */
let stopFollowing: (() => void) | undefined

/** Runs the app's code in a scope. There is no `catch`: Node would show our line as the throw's. */
export function runIn<T>(bridge: Bridge, scope: Scope, run: () => T): T {
  let returned = false
  try {
    const result = bridge.storage.run(scope, run)
    returned = true
    return result
  } finally {
    if (!returned) followThrow(bridge, scope)
  }
}

/**
 * A throw has left its scope by the time Node announces it as uncaught, so the announcement is put
 * back in that scope. It comes before the next tick, or else someone has caught the throw.
 */
function followThrow(bridge: Bridge, scope: Scope): void {
  stopFollowing?.()
  if (bridge.closed || scope === bridge.outside || !bridge.settings.capture.errors) return
  const stop = patchMethod(process, 'emit', (emit, self, args) => {
    const [event] = args
    if (event === 'uncaughtException') stop()
    else if (event !== 'uncaughtExceptionMonitor') return emit.apply(self, args)
    return bridge.closed ? emit.apply(self, args) : bridge.storage.run(scope, () => emit.apply(self, args))
  })
  stopFollowing = stop
  process.nextTick(() => {
    stop()
    if (stopFollowing === stop) stopFollowing = undefined
  })
}
