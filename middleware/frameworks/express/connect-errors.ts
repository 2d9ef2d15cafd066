// Connect tells a request nothing of its app, and its layers share no prototype. But the app is the
// server's request listener, and every error ends up at one of its error handlers or past its last layer.
import type { IncomingMessage, Server } from 'node:http'
import type { Bridge } from '../../../server/bridge.js'
import { recordRequestError } from '../../../server/capture/request-error.js'
import { useHook } from '../../../server/scope/state.js'

type Handler = (error: unknown, req: unknown, res: unknown, next: (error: unknown) => void) => unknown

interface Layer {
  route: string
  handle: Handler
}

interface App {
  stack: Layer[]
}

function isApp(listener: object): listener is App {
  const { stack, route, handle } = listener as Record<string, unknown>
  return Array.isArray(stack) && typeof route === 'string' && typeof handle === 'function'
}

const consoleBridgeErrors: Handler = (error, req, _res, next) => {
  recordRequestError(error, req)
  next(error)
}

function wrapErrorHandler(layer: Layer): () => void {
  const { handle } = layer
  // Connect knows an error handler by its four parameters.
  const wrapper: Handler = (error, req, res, next) => {
    recordRequestError(error, req)
    return handle(error, req, res, next)
  }
  layer.handle = Object.defineProperty(wrapper, 'name', { value: handle.name })
  return () => {
    if (layer.handle === wrapper) layer.handle = handle
  }
}

/** Reports the errors of a Connect app that is its server's request listener. */
export class ConnectErrors {
  private readonly seen = new WeakSet<App | Layer>()

  constructor(private readonly bridge: Bridge) {}

  watch(req: IncomingMessage & { originalUrl?: string }): void {
    // Connect sets this on every request.
    if (req.originalUrl !== undefined) this.watchServerOf(req)
  }

  watchServerOf(req: IncomingMessage): void {
    const { server } = req.socket as { server?: Server }
    for (const listener of server?.listeners('request') ?? []) if (isApp(listener)) this.hook(listener)
  }

  private hook(app: App): void {
    if (this.isNew(app)) {
      this.bridge.onClose(
        useHook(app, () => () => {
          // A new array, because requests under way hold their place in the old one by index.
          app.stack = app.stack.filter((layer) => layer.handle !== consoleBridgeErrors)
        }),
      )
    }
    for (const layer of app.stack) {
      if (layer.handle.length !== 4 || layer.handle === consoleBridgeErrors || !this.isNew(layer)) continue
      this.bridge.onClose(useHook(layer, () => wrapErrorHandler(layer)))
    }
    if (app.stack.at(-1)?.handle !== consoleBridgeErrors)
      app.stack.push({ route: '', handle: consoleBridgeErrors })
  }

  private isNew(part: App | Layer): boolean {
    return !this.seen.has(part) && Boolean(this.seen.add(part))
  }
}
