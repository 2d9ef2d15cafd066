import type { RequestScope } from '../../server/scope/request-scope.js'
import { SCOPE, type Scoped } from '../../server/scope/state.js'
import type { Port } from '../response/port.js'

/** Makes `scope` the request's own, and closes it when the response ends. The response stays as it is. */
export function follow(port: Port, scope: RequestScope): RequestScope {
  const native: Scoped = port.request.native
  native[SCOPE] = scope
  port.follow(scope, {
    onEnd(event) {
      try {
        scope.status ??= port.sentStatus
        scope.close(event)
      } catch (error) {
        scope.settings.output.fault(error)
      }
    },
  })
  return scope
}
