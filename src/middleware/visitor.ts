import type { EventEmitter } from 'node:events'
import type { IncomingMessage, ServerResponse } from 'node:http'
import type { Bridge } from '../server/bridge.js'
import type { Scope } from '../server/scope.js'
import { SCOPE, type Scoped } from '../server/state.js'
import { Listing } from '../server/watch/listing.js'
import { VisitorScope } from '../server/watch/visitor-scope.js'
import { keepContext } from './context.js'

/** Collects an untrusted request for the watchers. Of its response, only the end is observed. */
export function watchVisitor(bridge: Bridge, req: IncomingMessage & Scoped, res: ServerResponse): Scope {
  const scope = new VisitorScope(bridge.outside, bridge.hub, req)
  const listing = new Listing(scope)
  let isOver = false
  function onEnd(): void {
    if (isOver) return
    isOver = true
    try {
      if (res.headersSent) scope.status = res.statusCode
      scope.close()
      scope.flush()
      listing.end()
    } catch (error) {
      bridge.settings.output.fault(error)
    }
  }
  req[SCOPE] = scope
  for (const emitter of [req, res] as EventEmitter[]) {
    const { emit: plain } = emitter
    keepContext(bridge, scope, emitter)
    const { emit: inScope } = emitter
    emitter.emit = function (this: EventEmitter, ...args) {
      if (emitter === res && (args[0] === 'finish' || args[0] === 'close')) onEnd()
      // A later bridge that trusts the request has taken it over, events and all.
      return (req[SCOPE] === scope ? inScope : plain).apply(this, args)
    }
  }
  return scope
}

/** A scope can come from another copy of this module, so `instanceof` would not do. */
export const isVisitor = (scope: Scope) => (scope as Partial<VisitorScope>).isUntrusted === true
