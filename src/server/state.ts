import { type ProcessState, processState } from './process-state.js'
import type { Scope } from './scope.js'

export { uncaptured, useHook } from './process-state.js'

export const state = processState as ProcessState<Scope>

/** Holds a request's {@link Scope} on its `req`. */
export const SCOPE = Symbol.for('console-bridge.scope.1')

export type Scoped = { [SCOPE]?: Scope }
