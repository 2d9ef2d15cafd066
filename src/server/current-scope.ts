import { isProduction, isSwitchedOff, resolveOptions } from './options.js'
import { Scope } from './scope.js'
import { createSettings } from './settings.js'
import { SCOPE, type Scoped, state } from './state.js'

let standalone: Scope | undefined

/** Where an entry logged right now belongs, or `undefined` when logging is off. */
export function currentScope(): Scope | undefined {
  if (state.storage) return state.storage.getStore() ?? state.outside[state.outside.length - 1]
  if (state.configured || isProduction() || isSwitchedOff()) return undefined
  standalone ??= new Scope(createSettings(resolveOptions()))
  return standalone
}

interface RequestHolder extends Scoped {
  raw?: Scoped
  req?: Scoped
  env?: { incoming?: Scoped }
}

/** The scope of Node's `req`, or of what wraps it in Fastify (`raw`), Koa (`req`) and Hono (`env`). */
export function scopeOfRequest(request: object): Scope | undefined {
  if (!state.storage) return currentScope()
  const holder = request as RequestHolder | undefined
  return (
    holder?.[SCOPE] ??
    holder?.raw?.[SCOPE] ??
    holder?.req?.[SCOPE] ??
    holder?.env?.incoming?.[SCOPE] ??
    // The current context may be another request's, which is why the caller named one.
    state.outside.at(-1)
  )
}
