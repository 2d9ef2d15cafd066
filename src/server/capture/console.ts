import { callersOf } from '../locations/call-site.js'
import { CONSOLE_ACTIONS, isPassingAssertion } from '../logger.js'
import { patchMethod } from '../patch.js'
import { state, uncaptured } from '../state.js'

/** Forwards what the server's own `console` prints during a request. */
export function captureConsole(): () => void {
  const undos = Object.entries(CONSOLE_ACTIONS).map(([name, [level, act]]) =>
    patchMethod(console, name, (original, self, values, edge) => {
      const scope = state.forwarding ? undefined : state.storage?.getStore()
      try {
        if (scope?.settings.capture.console && !isPassingAssertion(name, values)) {
          const site = scope.settings.project.siteOfCall(callersOf(edge, 1)[0])
          // Node prints its warnings through the console, and `capture.errors` has those.
          if (!site?.file.startsWith('node:internal/process/warning') && scope.wants(level, true)) {
            act({ scope, tag: undefined, site, edge, captured: true }, [...values])
          }
        }
      } catch (error) {
        scope?.settings.output.fault(error)
      }
      // `table`, `count` and others print through `console.log`, which must not count again.
      return uncaptured(() => original.apply(self, values))
    }),
  )
  return () => {
    for (const undo of undos) undo()
  }
}
