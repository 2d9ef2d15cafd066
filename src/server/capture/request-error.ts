import type { RequestScope } from '../request-scope.js'
import { SCOPE, type Scoped } from '../state.js'

/** Records an error that a framework passes along with a request, if that request is collected. */
export function recordRequestError(error: unknown, req: unknown): void {
  const scope = (req as Scoped)[SCOPE] as Partial<RequestScope> | undefined
  try {
    scope?.recordError?.(error)
  } catch (fault) {
    scope?.settings?.output.fault(fault)
  }
}
