// Full-stack frameworks catch a request's error themselves, and offer no hook that a Vite plugin could
// use. But they all report it in the terminal, while the request is still the current one.
import { CALLER_FRAMES, callersOf, type StackEdge } from '../locations/call-site.js'
import { patchMethod } from '../runtime/patch.js'
import type { Scope } from '../scope/scope.js'
import { state, uncaptured } from '../scope/state.js'
import { isError } from '../values/reflect.js'
import { parseReport } from './printed-error.js'
import { holdsStack } from './printed-stacks.js'
import { recordThrown } from './request-error.js'
import { noteReported } from './shown-errors.js'

/** The hook that SvelteKit and React Router call in place of printing the error themselves. */
const ERROR_HOOK = /(?:^|\.)handleError$/
/** Node writes what every method of the console prints, and its own warnings, to stderr too. */
const NODE_PRINTER = /^node:internal\/(?:console|process\/warning)/

const mayBeError = (value: unknown) => (typeof value === 'string' ? holdsStack(value) : isError(value))

/** Whether the call to `edge` is a framework's report, and not the app's log of an error that it handles. */
function isFromFramework({ settings: { project } }: Scope, edge: StackEdge): boolean {
  // An async frame only waits for the result, as an app's middleware does around the framework.
  const calls = callersOf(edge, CALLER_FRAMES).filter((call) => !call.isAsync())
  const files = calls.map((call) => call.getScriptNameOrSourceURL() ?? '')
  if (files.some((file) => NODE_PRINTER.test(file))) return false
  if (calls.some((call) => ERROR_HOOK.test(call.getFunctionName() ?? ''))) return true
  return (
    files.some((file) => file.includes('node_modules')) &&
    !calls.some((call) => project.siteOfCall(call)?.isApp)
  )
}

/** Returns whether the value is an error, which the tab has now or had before. */
function record(scope: Scope, value: unknown): boolean {
  if (typeof value !== 'string') {
    recordThrown(scope, value)
    return true
  }
  const error = parseReport(value)
  if (error && noteReported(scope, error) && scope.wants('error', true)) {
    scope.record({ method: 'error', values: [error], captured: true })
  }
  return error !== undefined
}

/** Records the errors among `values` for the current request, and returns whether that was all of them. */
function recordAmong(values: unknown[], edge?: StackEdge): boolean {
  const scope = state.forwarding ? undefined : state.storage?.getStore()
  // What a request has started, such as a dependency scan, can fail long after its response.
  if (!scope?.request || !scope.settings.capture.errors) return false
  try {
    const errors = values.filter(mayBeError)
    if (errors.length === 0 || (edge && !isFromFramework(scope, edge))) return false
    return errors.filter((error) => record(scope, error)).length === values.length
  } catch (fault) {
    scope.settings.output.fault(fault)
    return false
  }
}

/** Runs `print`, a logger's own report of `error`, and records the error itself in place of that text. */
export const reporting = <T>(error: unknown, print: () => T): T =>
  recordAmong([error]) ? uncaptured(print) : print()

/** Records the errors that a framework prints during a request. Returns the undo. */
export function captureReportedErrors(): () => void {
  const undoConsole = patchMethod(console, 'error', (error, self, values, edge) =>
    recordAmong(values, edge) ? uncaptured(() => error.apply(self, values)) : error.apply(self, values),
  )
  const undoStream = patchMethod(process.stderr, 'write', (write, self, args, edge) => {
    recordAmong(args.slice(0, 1), edge)
    return write.apply(self, args)
  })
  return () => {
    undoStream()
    undoConsole()
  }
}
