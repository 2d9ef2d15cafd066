import { Readable } from 'node:stream'
import type { Context, Middleware } from 'koa'
import type { Bridge } from '../server/bridge.js'
import { describeWith } from '../server/describe-request.js'
import type { ConsoleBridgeOptions } from '../server/options.js'
import { SCOPE, type Scoped } from '../server/state.js'
import { runIn } from './context.js'
import { openGate } from './gate.js'
import { KoaErrors } from './koa-errors.js'

/**
 * Shows what `consoleLog` logs in the browser tab that made the request. Mount it first.
 * Its `close()` undoes every hook and ends the tabs' sockets.
 *
 * @example
 * app.use(consoleBridge())
 */
export function consoleBridge(options?: ConsoleBridgeOptions): Middleware & { close(): void } {
  const gate = openGate(options)
  if (!gate) return Object.assign<Middleware, { close(): void }>((_ctx, next) => next(), { close() {} })
  const errors = new KoaErrors(gate.bridge)

  const middleware: Middleware = (ctx, next) => {
    errors.watch(ctx.app, middleware)
    // koa-mount cuts its prefix from `req.url`.
    const mount: string = ctx.mountPath ?? ''
    if (mount) (ctx.req as { originalUrl?: string }).originalUrl ??= ctx.originalUrl
    const run = async () => {
      describeWith(ctx.req, () => detailsOf(ctx))
      await errors.guard(ctx, next)
      keepBodyInScope(gate.bridge, ctx)
    }
    const result = gate.pass(ctx.req, ctx.res, run, mount.replace(/\/$/, ''))
    if (!result) ctx.respond = false
    return result
  }
  return Object.assign(middleware, { close: () => gate.close() })
}

/** `_matchedRoute` and `params` come from @koa/router, and `body` from a body parser. */
function detailsOf({ _matchedRoute: route, params, query, request }: Context) {
  return { route, params, query, body: (request as { body?: unknown }).body }
}

/** Koa reads a stream after all middleware has returned, so a generator would run in no request. */
function keepBodyInScope(bridge: Bridge, { body, req }: Context): void {
  const scope = (req as Scoped)[SCOPE]
  if (!scope || !(body instanceof Readable)) return
  const { _read: read } = body
  body._read = (size) => {
    if (bridge.closed) read.call(body, size)
    else runIn(bridge, scope, () => read.call(body, size))
  }
}
