// Express shows an error only to the handlers after it, and we are mounted first. Two hooks together
// see every error: one where the router offers it to a later layer, and a last handler of our own
// for when there is no later layer.
import type { IncomingMessage } from 'node:http'
import type { Bridge } from '../../../server/bridge.js'
import { recordRequestError } from '../../../server/capture/request-error.js'
import { patchMethod } from '../../../server/runtime/patch.js'
import { useHook } from '../../../server/scope/state.js'
import { ConnectErrors } from './connect-errors.js'

interface Router {
  stack: { handle: unknown }[]
  use(handler: unknown): void
}

interface App {
  (...args: never[]): unknown
  parent?: App
  /** Express 4, where reading `router` throws. */
  _router?: Router
  router?: Router
}

function record(error: unknown, req: unknown): void {
  // These two are how a handler skips ahead.
  if (error !== 'route' && error !== 'router') recordRequestError(error, req)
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

/** Reports the errors of the Express and Connect apps that a bridge's requests pass through. */
export class ExpressErrors {
  private readonly lastLayers = new WeakMap<Router, unknown>()
  private readonly connect: ConnectErrors

  constructor(private readonly bridge: Bridge) {
    this.connect = new ConnectErrors(bridge)
  }

  watch(req: IncomingMessage & { app?: App }): void {
    const { closed, settings } = this.bridge
    if (closed || !settings.capture.errors) return
    try {
      if (typeof req.app !== 'function') this.connect.watch(req)
      // A sub-app can come from another copy of Express than its parent, with other layers.
      else for (let app: App | undefined = req.app; app; app = app.parent) this.watchApp(app)
    } catch (error) {
      settings.output.fault(error)
    }
  }

  private watchApp(app: App): void {
    const router = app._router ?? app.router
    const last = router?.stack?.at(-1)
    if (router && last && last !== this.lastLayers.get(router)) this.hook(router, last)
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
