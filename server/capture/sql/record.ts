import { beginQuery, type DriverQuery } from '../../logger/query.js'
import { state } from '../../scope/state.js'
import { outcomeOf } from '../outgoing.js'
import { contain, ownValue } from './hooks.js'
import type { Origin } from './origin.js'

/** A query that is under way. Only its first end counts, and neither throws. */
export interface Running {
  succeed(rows: number | undefined): void
  fail(error: unknown): void
}

/** Begins a query's step, unless nobody would see it. `read` is called only then. */
export function record(origin: Origin, read: () => DriverQuery | undefined): Running | undefined {
  const scope = state.forwarding ? undefined : origin.recorder
  const end = contain(() => {
    const query = scope?.wants('log', true) ? read() : undefined
    return scope && query && beginQuery(scope, query, origin)
  })
  if (!end) return undefined
  const began = performance.now()
  return {
    succeed(rows) {
      const ms = performance.now() - began
      origin.whenPlaced(() => end({ ms, rows }))
    },
    fail(error) {
      const ms = performance.now() - began
      origin.whenPlaced(() => end({ ms, outcome: outcomeOf(error), message: ownValue(error, 'message') }))
    },
  }
}
