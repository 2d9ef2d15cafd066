import type { FrameVariables } from '../../../protocol/wire.js'
import type { PluginRequest } from '../../../server/plugin-api.js'
import type { Scope, ScopePlugins } from '../../../server/scope/scope.js'

/** The listeners of one bridge's plugins that are called from inside the app's code. None of them throws. */
export class RequestHooks {
  readonly onError: ((error: unknown, request: PluginRequest) => FrameVariables[] | undefined)[] = []
  readonly onPause: ((request: PluginRequest) => Promise<void> | undefined)[] = []

  for(request: PluginRequest): ScopePlugins {
    return new BoundHooks(this, request)
  }

  /** The plugins' view of a scope, unless it is another bridge's. */
  requestOf(scope: Scope | undefined): PluginRequest | undefined {
    const bound = scope?.plugins
    return bound instanceof BoundHooks && bound.hooks === this ? bound.request : undefined
  }
}

class BoundHooks implements ScopePlugins {
  constructor(
    readonly hooks: RequestHooks,
    readonly request: PluginRequest,
  ) {}

  /** Each listener hears of each error, though an entry has room for the variables of only one. */
  variablesOf(errors: readonly unknown[]): FrameVariables[] | undefined {
    const found = errors.flatMap((error) =>
      this.hooks.onError.map((listener) => listener(error, this.request)),
    )
    return found.find((frames) => Array.isArray(frames) && frames.length > 0)
  }

  async pause(): Promise<void> {
    await Promise.allSettled(this.hooks.onPause.map((listener) => listener(this.request)))
  }
}
