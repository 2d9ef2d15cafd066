// A Koa app usually catches its errors in a middleware of its own, which comes after ours. So each
// middleware is watched, and so is the app's `error` event, for a body that fails while it is sent.
import type Koa from 'koa'
import type { Context, Middleware } from 'koa'
import type { Bridge } from '../../../server/bridge.js'
import { recordRequestError } from '../../../server/capture/request-error.js'

/** Reports the errors of the Koa apps that a bridge's requests pass through. */
export class KoaErrors {
  private readonly apps = new WeakSet<Koa>()

  constructor(private readonly bridge: Bridge) {}

  watch(app: Koa, ours: Middleware): void {
    const { closed, settings } = this.bridge
    if (closed || !settings.capture.errors || this.apps.has(app)) return
    this.apps.add(app)
    try {
      this.listen(app)
      for (let at = app.middleware.indexOf(ours) + 1; at < app.middleware.length; at++) this.wrap(app, at)
    } catch (error) {
      settings.output.fault(error)
    }
  }

  async guard(ctx: Context, run: () => unknown): Promise<unknown> {
    try {
      return await run()
    } catch (error) {
      recordRequestError(error, ctx.req)
      throw error
    }
  }

  /** Koa has added its default listener before the first request, so ours does not displace it. */
  private listen(app: Koa): void {
    const onError = (error: unknown, ctx?: Context) => {
      // A client that hangs up is no error of the app's.
      if (ctx?.req && !isHangUp(error, ctx)) recordRequestError(error, ctx.req)
    }
    app.on('error', onError)
    this.bridge.onClose(() => app.off('error', onError))
  }

  private wrap({ middleware }: Koa, at: number): void {
    const original = middleware[at] as Middleware
    const wrapper: Middleware = (ctx, next) => this.guard(ctx, () => original(ctx, next))
    middleware[at] = Object.defineProperty(wrapper, 'name', { value: original.name })
    this.bridge.onClose(() => {
      if (middleware[at] === wrapper) middleware[at] = original
    })
  }
}

function isHangUp(error: unknown, { req }: Context): boolean {
  const code = (error as NodeJS.ErrnoException | undefined)?.code
  return req.socket.destroyed && ['ECONNRESET', 'EPIPE', 'ERR_STREAM_PREMATURE_CLOSE'].includes(code ?? '')
}
