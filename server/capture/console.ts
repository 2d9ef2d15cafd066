import { callersOf, type StackEdge } from '../locations/call-site.js'
import type { Site } from '../locations/project.js'
import { CONSOLE_ACTIONS, isPassingAssertion } from '../logger/logger.js'
import { types } from '../runtime/node.js'
import { patchMethod } from '../runtime/patch.js'
import type { Scope } from '../scope/scope.js'
import { state, uncaptured } from '../scope/state.js'
import { hasLostItsRequest } from './buffered-line.js'
import { parsePrintedError } from './printed-error.js'
import { isReplayedByReact } from './react-replay.js'
import { cameAnotherWay } from './same-line.js'
import { noteLogged, SHOWN_ABOVE, withoutThrown } from './shown-errors.js'

type Name = keyof typeof CONSOLE_ACTIONS

/** The methods that print each of their arguments, and so the ones that loggers write through. */
const PRINTING = new Set<Name>(['log', 'debug', 'info', 'warn', 'error'])

/** Whether a line may come from a logger's destination. Looking further costs a deep stack trace. */
function mayBeRelayed(line: string, caller: NodeJS.CallSite | undefined, site: Site | undefined): boolean {
  return (
    !site?.isApp || line.startsWith('{') || /(?:^|\.)_?(?:log|write)$/.test(caller?.getFunctionName() ?? '')
  )
}

function forward(scope: Scope, name: Name, given: unknown[], own: StackEdge): void {
  const [level, act] = CONSOLE_ACTIONS[name]
  // React and error trackers wrap the console after we have, and the app's call is the one to them.
  const outermost: unknown = console[name]
  const isWrapped = outermost !== own && typeof outermost === 'function'
  const [outerCaller] = isWrapped ? callersOf(outermost, 1) : []
  const edge = outerCaller ? (outermost as StackEdge) : own
  const caller = outerCaller ?? callersOf(own, 1)[0]
  if (outerCaller && !scope.isFromTool && isReplayedByReact(edge)) return

  let site = scope.settings.project.siteOfCall(caller)
  // Node prints its warnings through the console, and error capture has reported them.
  if (site?.file.startsWith('node:internal/process/warning') && scope.settings.capture.errors) return
  const [line] = given
  if (given.length === 1 && typeof line === 'string') {
    if (mayBeRelayed(line, caller, site) && hasLostItsRequest(scope, line, edge)) return
    if (cameAnotherWay(scope, line, console)) return
  }
  const values = PRINTING.has(name) ? given.map((value) => withoutThrown(scope, value)) : given
  if (values.length > 0 && values.every((value) => value === SHOWN_ABOVE)) return
  if (!scope.wants(level, true)) return
  if (name === 'error') noteLogged(scope, values)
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
