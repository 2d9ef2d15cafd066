import { REGISTER_HOOK, state } from '../../server/scope/state.js'

/** Takes back `bridgeEveryServer()`, and lets it be called again in this process. */
export function unregister() {
  state.hooks.get(REGISTER_HOOK)?.undo()
  state.hooks.delete(REGISTER_HOOK)
  state.configured = false
}
