import { resolveOptions } from '../config/options.js'
import { createSettings } from '../config/settings.js'
import { isProduction, isSwitchedOff } from '../config/switches.js'
import { Scope } from './scope.js'
import { SCOPE, type Scoped, state } from './state.js'

const NO_BRIDGE =
  "this server has no bridge, so its entries go to the terminal. A framework's built server never has one. NODE_ENV=production silences them."

let standalone: Scope | undefined
let hasWarnedOfServer = false

/** Where an entry logged right now belongs, or `undefined` when logging is off. */
export function currentScope(): Scope | undefined {
  if (state.storage) return state.storage.getStore() ?? state.outside[state.outside.length - 1]
  if (state.configured || isProduction() || isSwitchedOff()) return undefined
  standalone ??= new Scope(createSettings(resolveOptions()))
  if (!hasWarnedOfServer) warnOfServer(standalone)
  return standalone
}

/** The terminal is what a script expects. Whoever runs a server expects the browser, and is told why not. */
function warnOfServer({ settings }: Scope): void {
  hasWarnedOfServer = process.getActiveResourcesInfo?.().includes('TCPServerWrap') ?? false
  if (hasWarnedOfServer) settings.output.notice(NO_BRIDGE)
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
