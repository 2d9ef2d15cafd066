import { callersOf } from '../locations/call-site.js'
import type { Site } from '../locations/project.js'
import { CONSOLE_ACTIONS, isPassingAssertion } from '../logger.js'
import { patchMethod } from '../patch.js'
import type { RequestScope } from '../request-scope.js'
import type { Scope } from '../scope.js'
import { state, uncaptured } from '../state.js'
import { cameAnotherWay } from './same-line.js'

/** Whether the call prints something that another capture has forwarded. */
function isRepeat(
  scope: Scope,
  caller: NodeJS.CallSite | undefined,
  site: Site | undefined,
  values: unknown[],
) {
  // Node prints its warnings through the console.
  if (site?.file.startsWith('node:internal/process/warning')) return scope.settings.capture.errors
  // So do Express and Connect, with an error that no handler took.
  if (!site?.isApp && caller?.getFunctionName() === 'logerror') return (scope as RequestScope).hasFailed
  // And so does a logger's destination that is built on the console.
  const [line] = values
  return values.length === 1 && typeof line === 'string' && cameAnotherWay(scope, line, console)
}

/** Forwards what the server's own `console` prints during a request. */
export function captureConsole(): () => void {
  const undos = Object.entries(CONSOLE_ACTIONS).map(([name, [level, act]]) =>
    patchMethod(console, name, (original, self, values, edge) => {
      const scope = state.forwarding ? undefined : state.storage?.getStore()
      try {
        if (scope?.settings.capture.console && !isPassingAssertion(name, values)) {
          const [caller] = callersOf(edge, 1)
          const site = scope.settings.project.siteOfCall(caller)
          if (!isRepeat(scope, caller, site, values) && scope.wants(level, true)) {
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
