import { openHandler } from '../core/request-handler.js'
import {
  controlsOf,
  type FetchControls,
  FetchDriver,
  type FetchOptions,
  splitOptions,
} from '../fetch/driver.js'

export type { FetchOptions }

export interface FetchBridge extends FetchControls {
  /** Returns a handler that takes the same arguments. What is no ordinary response, or a throw, passes unchanged. */
  wrap<Rest extends unknown[], Result, Given extends Request = Request>(
    handler: (request: Given, ...rest: Rest) => Result,
  ): (request: Given, ...rest: Rest) => Promise<Awaited<Result> | Response>
}

/**
 * Shows what `consoleLog` logs in the browser tab that made the request, for `Bun.serve`,
 * `Deno.serve` and any other server that calls a `(Request) => Response`.
 *
 * @example
 * Deno.serve(consoleBridge().wrap(handler))
 * @example
 * const bridge = consoleBridge()
 * Bun.serve({ fetch: bridge.wrap(handler), websocket: bridge.websocket() })
 */
export function consoleBridge(options?: FetchOptions): FetchBridge {
  const [peer, common] = splitOptions(options)
  const core = openHandler(common)
  const driver = core && new FetchDriver(core, peer)
  return {
    ...controlsOf(driver),
    wrap(handler) {
      if (typeof handler !== 'function') {
        throw new TypeError('console-bridge: wrap() takes a function, such as app.fetch.')
      }
      return async function (this: unknown, request, ...rest): Promise<never> {
        const handle = () => handler.call(this, request, ...rest)
        const port = driver?.portFor(request, rest)
        return (driver && port ? driver.pass(port, handle) : handle()) as never
      }
    },
  }
}
