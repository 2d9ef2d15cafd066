import type { Scope } from '../scope/scope.js'
import { SCOPE, type Scoped } from '../scope/state.js'
import { isError, ownValue } from '../values/reflect.js'
import { noteThrown } from './shown-errors.js'

/** Records an error that a framework passes along with a request, if that request is collected. */
export function recordRequestError(error: unknown, req: unknown): void {
  const scope = (req as Scoped)[SCOPE]
  if (scope?.settings.capture.errors) recordThrown(scope, error)
}

/** Records what a request threw, or as much of it as its tab has not been shown. */
export function recordThrown(scope: Scope, error: unknown): void {
  try {
    const shown = noteThrown(scope, error)
    // A logged `error.stack` leaves the cause out.
    const cause = shown === 'stack' && isError(error) ? ownValue(error, 'cause') : undefined
    if ((shown !== 'nothing' && cause === undefined) || !scope.wants('error', true)) return
    scope.record({
      method: 'error',
      values: shown === 'nothing' ? [error] : ['Caused by', cause],
      captured: true,
    })
  } catch (fault) {
    scope.settings.output.fault(fault)
  }
}
