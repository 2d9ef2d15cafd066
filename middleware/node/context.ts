import { EventEmitter } from 'node:events'
import type { IncomingMessage, ServerResponse } from 'node:http'
import type { Bridge } from '../../server/bridge.js'
import type { Scope } from '../../server/scope/scope.js'
import { SCOPE, type Scoped } from '../../server/scope/state.js'
import { keepBodyInScope } from '../core/lazy-body.js'
import { runIn } from '../core/run-in.js'
import type { EndListener } from '../response/port.js'

/**
 * Emits the events of a request and its response in their scope, and reports the response's end.
 * Node emits them from the connection, whose async context is not the request's.
 */
export function keepContext(
  bridge: Bridge,
  scope: Scope,
  req: IncomingMessage & Scoped,
  res: ServerResponse,
  listener: EndListener,
): void {
  let isOver = false
  const wrap = (emitter: EventEmitter) => {
    const { emit } = emitter
    // Declared first: V8 puts a function that is assigned as it is written into the old generation,
    // where it would keep the whole request alive until the next full collection.
    function emitInScope(this: EventEmitter, ...args: Parameters<EventEmitter['emit']>) {
      const event = args[0]
      if (emitter === res && !isOver && (event === 'finish' || event === 'close')) {
        isOver = true
        listener.onEnd(event === 'finish' ? 'finished' : 'aborted')
      }
      // A later bridge that trusts the request may have taken it over.
      if (bridge.closed || req[SCOPE] !== scope) return emit.apply(this, args)
      if (event === 'pipe') keepBodyInScope(bridge, scope, args[1])
      // Most events have no listener, and entering the scope is not free.
      const isUnheard =
        emit === EventEmitter.prototype.emit && event !== 'error' && this.listenerCount(event) === 0
      if (isUnheard || bridge.storage.getStore() === scope) return emit.apply(this, args)
      return runIn(bridge, scope, () => emit.apply(this, args))
    }
    emitter.emit = emitInScope
  }
  wrap(req)
  wrap(res)
}
