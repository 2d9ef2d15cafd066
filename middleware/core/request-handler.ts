import { isUnproven } from '../../server/access/access.js'
import { Bridge } from '../../server/bridge.js'
import { type ConsoleBridgeOptions, resolveOptions } from '../../server/config/options.js'
import { isBrowser, isNavigation } from '../../server/request/browser.js'
import type { Scope } from '../../server/scope/scope.js'
import { REGISTER_HOOK, SCOPE, type Scoped, state } from '../../server/scope/state.js'
import { isUntrusted, UntrustedScope } from '../../server/scope/untrusted-scope.js'
import type { Port } from '../response/port.js'
import { serveRoute } from '../routes/router.js'
import { follow } from './follow.js'
import { PluginHost } from './plugins/plugin-host.js'
import { runIn } from './run-in.js'
import { TrustedRequest } from './trusted-request.js'

/** Checks the app's options, and returns `undefined` when they switch the bridge off. */
export function openHandler(input: ConsoleBridgeOptions | undefined): RequestHandler | undefined {
  const handler = openDefaultHandler(input)
  // The app's own options may mask more or admit fewer, so no bridge with the defaults stays beside them.
  state.hooks.get(REGISTER_HOOK)?.undo()
  state.hooks.delete(REGISTER_HOOK)
  return handler
}

/** Like {@link openHandler}, for a bridge that the app's code did not ask for. */
export function openDefaultHandler(input: ConsoleBridgeOptions | undefined): RequestHandler | undefined {
  const options = resolveOptions(input)
  state.configured = true
  return options.enabled ? new RequestHandler(new Bridge(options)) : undefined
}

/** Where every request meets the bridge, whichever runtime and framework bring it. */
export class RequestHandler {
  private readonly plugins: PluginHost

  constructor(readonly bridge: Bridge) {
    this.plugins = new PluginHost(bridge)
  }

  /** Runs `next` in the request's scope, or returns `undefined` if one of our routes answers. */
  pass<T>(port: Port, next: () => T): T | undefined {
    const { bridge } = this
    if (bridge.closed) return next()
    let scope: Scope | undefined = bridge.outside
    try {
      scope = this.admit(port)
    } catch (error) {
      bridge.settings.output.fault(error)
    }
    return scope && runIn(bridge, scope, next)
  }

  /** Decides where the request's entries go. Returns `undefined` if one of our routes answers. */
  private admit(port: Port): Scope | undefined {
    const { bridge, plugins } = this
    const { access, settings, dispatcher } = bridge
    const { request } = port
    let refusal = access.refusal(request)
    if (refusal === undefined) port.expectSockets()
    if (port.url.startsWith(settings.path) && serveRoute(bridge, plugins.routes, port, refusal === undefined))
      return undefined
    // Of two bridges in one chain, the first has the request, unless it has closed since.
    const earlier = (request.native as Scoped)[SCOPE]
    const isTaken = earlier && state.outside.some((open) => open.settings === earlier.settings)
    // One that only shows it to a watcher must not keep it from a bridge that trusts it.
    if (isTaken && !isUntrusted(earlier)) return earlier

    // A page that another site links to is shown to the developer, and that site cannot read it.
    const isPage = isNavigation(request)
    if (!isPage) refusal ??= access.originRefusal(request)
    if (refusal === undefined) return new TrustedRequest(bridge, port, isPage, plugins).scope
    bridge.turnAway(request, refusal)
    if (isTaken) return earlier
    // curl looks the same as a proxy's visitor. So it is sent nothing, not even a plugin's headers,
    // but its entries are kept for the terminal and the watch page.
    const isTool = !isPage && !isBrowser(request) && access.originRefusal(request) === undefined
    if (isUnproven(refusal) && isTool && !settings.production) {
      return new TrustedRequest(bridge, port, false, undefined).scope
    }
    const { watchers } = dispatcher
    if (!watchers.isOn || !watchers.collectsUntrusted) return bridge.outside
    return follow(port, new UntrustedScope(bridge.outside, dispatcher, request))
  }
}
