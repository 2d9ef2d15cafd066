import { types } from 'node:util'
import { callersOf, type StackEdge } from '../locations/call-site.js'
import type { Site } from '../locations/project.js'
import { CONSOLE_ACTIONS, isPassingAssertion } from '../logger.js'
import { patchMethod } from '../patch.js'
import type { RequestScope } from '../request-scope.js'
import type { Scope } from '../scope.js'
import { state, uncaptured } from '../state.js'
import { parsePrintedError } from './printed-error.js'
import { isReplayedByReact } from './react-replay.js'
import { cameAnotherWay } from './same-line.js'

type Name = keyof typeof CONSOLE_ACTIONS

/** Whether the call prints something that another capture has forwarded. */
function isRepeat(
  scope: Scope,
  caller: NodeJS.CallSite | undefined,
  site: Site | undefined,
  values: unknown[],
) {
  // Node prints its warnings through the console.
  if (site?.file.startsWith('node:internal/process/warning')) return scope.settings.capture.errors
  // So do Hono, Express and Connect, with an error that no handler took.
  if (!site?.isApp && values.length === 1 && (scope as Partial<RequestScope>).hasShown?.(values[0]))
    return true
  if (!site?.isApp && caller?.getFunctionName() === 'logerror') return (scope as RequestScope).hasFailed
  // And so does a logger's destination that is built on the console.
  const [line] = values
  return values.length === 1 && typeof line === 'string' && cameAnotherWay(scope, line, console)
}

function forward(scope: Scope, name: Name, values: unknown[], own: StackEdge): void {
  const [level, act] = CONSOLE_ACTIONS[name]
  // React and error trackers wrap the console after we have, and the app's call is the one to them.
  const outermost: unknown = console[name]
  const isWrapped = outermost !== own && typeof outermost === 'function'
  const [outerCaller] = isWrapped ? callersOf(outermost, 1) : []
  const edge = outerCaller ? (outermost as StackEdge) : own
  const caller = outerCaller ?? callersOf(own, 1)[0]
  if (outerCaller && (scope as RequestScope).route !== 'none' && isReplayedByReact(edge)) return

  let site = scope.settings.project.siteOfCall(caller)
  if (isRepeat(scope, caller, site, values) || !scope.wants(level, true)) return
  // A framework's report of an error is linked to where the app threw it. Koa prints only the stack.
  if (name === 'error' && !site?.isApp) {
    const [text] = values
    const error = values.length === 1 && typeof text === 'string' && parsePrintedError(text)
    if (error) {
      scope.record({ method: level, values: [error], captured: true, extra: { c: 1 } })
      return
    }
    if (values.some(types.isNativeError)) site = undefined
  }
  act({ scope, tag: undefined, site, edge, captured: true }, [...values])
}

/** Forwards what the server's own `console` prints during a request. */
export function captureConsole(): () => void {
  const undos = Object.keys(CONSOLE_ACTIONS).map((name) =>
    patchMethod(console, name, (original, self, values, edge) => {
      const scope = state.forwarding ? undefined : state.storage?.getStore()
      try {
        if (scope?.settings.capture.console && !isPassingAssertion(name, values)) {
          forward(scope, name as Name, values, edge)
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
