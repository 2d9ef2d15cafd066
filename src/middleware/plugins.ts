import type { IncomingMessage, ServerResponse } from 'node:http'
import type { Bridge } from '../server/bridge.js'
import type { Plugin } from '../server/plugin.js'
import type { RequestScope } from '../server/request-scope.js'
import type { Route } from './routes/call.js'

/** A trusted request, before the app has it. */
export interface Visit {
  scope: RequestScope
  req: IncomingMessage
  res: ServerResponse
  /** Where the browser finds our routes. */
  base: string
}

/** What a plugin adds to one bridge. */
export interface PluginParts {
  routes?: Record<string, Route>
  /** A watcher of the response's head that is added here runs before the bridge's own. */
  onRequest?(visit: Visit): void
}

export interface HttpPlugin extends Plugin {
  /** Called once for each bridge that is on. `bridge.onClose` takes the clean-up. */
  open(bridge: Bridge): PluginParts
}

/** The plugins of one bridge. */
export class Plugins {
  readonly routes: ReadonlyMap<string, Route>
  private readonly parts: PluginParts[]

  constructor(private readonly bridge: Bridge) {
    this.parts = bridge.settings.plugins.map((plugin) => (plugin as HttpPlugin).open(bridge))
    this.routes = new Map(this.parts.flatMap(({ routes = {} }) => Object.entries(routes)))
  }

  onRequest(scope: RequestScope, req: IncomingMessage, res: ServerResponse, base: string): void {
    for (const part of this.parts) {
      try {
        part.onRequest?.({ scope, req, res, base })
      } catch (error) {
        this.bridge.settings.output.fault(error)
      }
    }
  }
}
