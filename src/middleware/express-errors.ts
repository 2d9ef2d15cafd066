// Express shows an error only to the handlers after it, and we are mounted first. Two hooks together
// see every error: one where the router offers it to a later layer, and a last handler of our own
// for when there is no later layer.
import type { IncomingMessage } from 'node:http'
import type { Bridge } from '../server/bridge.js'
import { patchMethod } from '../server/patch.js'
import type { RequestScope } from '../server/request-scope.js'
import { SCOPE, type Scoped, useHook } from '../server/state.js'

interface Router {
  stack: { handle: unknown }[]
  use(handler: unknown): void
}

interface App {
  parent?: App
  /** Express 4, where reading `router` throws. */
  _router?: Router
  router?: Router
}

function record(error: unknown, req: unknown): void {
  const scope = (req as Scoped)[SCOPE] as RequestScope | undefined
  try {
    // These two are how a handler skips ahead.
    if (error !== 'route' && error !== 'router') scope?.recordError(error)
  } catch (fault) {
    scope?.settings.output.fault(fault)
  }
}

function consoleBridgeErrors(error: unknown, req: unknown, _res: unknown, next: (error: unknown) => void) {
  record(error, req)
  next(error)
}

function patchLayers(prototype: object): () => void {
  const method = 'handleError' in prototype ? 'handleError' : 'handle_error'
  return patchMethod(prototype, method, (original, self, args) => {
    record(args[0], args[1])
    return original.apply(self, args)
  })
}

/** Reports the errors of the Express apps that a bridge's requests pass through. */
export class ExpressErrors {
  private readonly lastLayers = new WeakMap<Router, unknown>()

  constructor(private readonly bridge: Bridge) {}

  watch(req: IncomingMessage & { app?: App }): void {
    const { closed, settings } = this.bridge
    if (typeof req.app !== 'function' || closed || !settings.capture.errors) return
    try {
      let app: App = req.app
      while (app.parent) app = app.parent
      const router = app._router ?? app.router
      const last = router?.stack?.at(-1)
      if (router && last && last !== this.lastLayers.get(router)) this.hook(router, last)
    } catch (error) {
      settings.output.fault(error)
    }
  }

  private hook(router: Router, last: Router['stack'][number]): void {
    if (!this.lastLayers.has(router)) {
      const prototype: object = Object.getPrototypeOf(last)
      this.bridge.onClose(useHook(prototype, () => patchLayers(prototype)))
      this.bridge.onClose(
        useHook(router, () => () => {
          // A new array, because requests under way hold their place in the old one by index.
          router.stack = router.stack.filter((layer) => layer.handle !== consoleBridgeErrors)
        }),
      )
    }
    if (last.handle !== consoleBridgeErrors) router.use(consoleBridgeErrors)
    this.lastLayers.set(router, router.stack.at(-1))
  }
}
