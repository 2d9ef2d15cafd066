import type { IncomingMessage, ServerResponse } from 'node:http'
import { Bridge } from '../server/bridge.js'
import { isNavigation } from '../server/caller.js'
import { type ConsoleBridgeOptions, resolveOptions } from '../server/options.js'
import type { Scope } from '../server/scope.js'
import { SCOPE, type Scoped, state } from '../server/state.js'
import { runIn } from './context.js'
import { Exchange } from './exchange.js'
import { Plugins } from './plugins.js'
import { serveRoute } from './routes/router.js'
import { Upgrades } from './upgrades.js'
import { isVisitor, watchVisitor } from './visitor.js'

/** Names the process-wide hook of `console-bridge/register`. */
export const REGISTER_HOOK = 'register'

/** Checks the options, and returns `undefined` when they switch the bridge off. */
export function openGate(input: ConsoleBridgeOptions | undefined): Gate | undefined {
  const gate = openDefaultGate(input)
  // The app's own options may mask more or admit fewer, so no bridge with the defaults stays beside them.
  state.hooks.get(REGISTER_HOOK)?.undo()
  state.hooks.delete(REGISTER_HOOK)
  return gate
}

/** Opens a gate that the app did not ask for. */
export function openDefaultGate(input: ConsoleBridgeOptions | undefined): Gate | undefined {
  const options = resolveOptions(input)
  state.configured = true
  return options.enabled ? new Gate(new Bridge(options)) : undefined
}

/** Where every request meets the bridge, whichever framework brings it. */
export class Gate {
  private readonly upgrades: Upgrades
  private readonly plugins: Plugins

  constructor(readonly bridge: Bridge) {
    this.upgrades = new Upgrades(bridge)
    this.plugins = new Plugins(bridge)
  }

  /**
   * Answers a request for one of our routes, or runs `next` in the request's scope.
   * `mount` is what the framework has cut from the front of `req.url`.
   */
  pass<T>(req: IncomingMessage, res: ServerResponse, next: () => T, mount = ''): T | undefined {
    const { bridge } = this
    if (bridge.closed) return next()
    let scope: Scope | undefined = bridge.outside
    try {
      scope = this.admit(req, res, mount)
    } catch (error) {
      bridge.settings.output.fault(error)
    }
    return scope && runIn(bridge, scope, next)
  }

  close(): void {
    this.bridge.close()
  }

  /** Returns `undefined` when the request has been answered. */
  private admit(req: IncomingMessage & Scoped, res: ServerResponse, mount: string): Scope | undefined {
    const { bridge } = this
    const { access, settings } = bridge
    let refusal = access.refusal(req)
    if (refusal === undefined) this.upgrades.watch(req, mount)
    if (
      req.url?.startsWith(settings.path) &&
      serveRoute(bridge, this.plugins.routes, req, res, mount, refusal)
    )
      return undefined
    // Of two bridges in one chain, the first has the request, unless it has closed since.
    const earlier = req[SCOPE]
    const isTaken = earlier && state.outside.some((open) => open.settings === earlier.settings)
    // One that only shows it to a watcher must not keep it from a bridge that trusts it.
    if (isTaken && !isVisitor(earlier)) return earlier

    // A page that another site links to is shown to the developer, and that site cannot read it.
    const isPage = isNavigation(req)
    if (!isPage) refusal ??= access.originRefusal(req)
    if (refusal === undefined) return new Exchange(bridge, this.plugins, req, res, mount, isPage).scope
    bridge.turnAway(req, refusal)
    if (isTaken) return earlier
    const { watchers } = bridge.hub
    return watchers.isOn && watchers.collectsUntrusted ? watchVisitor(bridge, req, res) : bridge.outside
  }
}
