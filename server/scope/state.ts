import { type ProcessState, processState } from '../runtime/process-state.js'
import type { Scope } from './scope.js'

export { uncaptured, useHook } from '../runtime/process-state.js'

export const state = processState as ProcessState<Scope>

/** Holds a request's {@link Scope} on its `req`. */
export const SCOPE = Symbol.for('console-bridge.scope.1')

export type Scoped = { [SCOPE]?: Scope }

/** Names the process-wide hook of `console-bridge/register`. */
export const REGISTER_HOOK = 'register'
