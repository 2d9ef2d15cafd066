import type { Context, Middleware } from 'koa'
import type { ConsoleBridgeOptions } from '../../../server/config/options.js'
import { describeWith } from '../../../server/logger/describe-request.js'
import { isTooOld, loadedVersions, versionError } from '../../../server/runtime/versions.js'
import { SCOPE, type Scoped } from '../../../server/scope/state.js'
import { keepBodyInScope } from '../../core/lazy-body.js'
import { openDriver } from '../../node/driver.js'
import { KoaErrors } from './errors.js'

/**
 * Shows what `consoleLog` logs in the browser tab that made the request. Mount it first.
 * Its `close()` undoes every hook and ends the tabs' sockets.
 *
 * @example
 * app.use(consoleBridge())
 */
export function consoleBridge(options?: ConsoleBridgeOptions): Middleware & { close(): void } {
  const driver = openDriver(options)
  if (!driver) return Object.assign<Middleware, { close(): void }>((_ctx, next) => next(), { close() {} })
  // Koa 1 refuses our middleware before it has run, so there is no app to look at.
  const versions = loadedVersions('koa')
  if (versions.length > 0 && versions.every((version) => isTooOld('koa', version))) {
    driver.close()
    throw versionError('koa')
  }
  const errors = new KoaErrors(driver.bridge)

  const middleware: Middleware = (ctx, next) => {
    errors.watch(ctx.app, middleware)
    // koa-mount cuts its prefix from `req.url`.
    const mount: string = ctx.mountPath ?? ''
    if (mount) (ctx.req as { originalUrl?: string }).originalUrl ??= ctx.originalUrl
    const run = async () => {
      describeWith(ctx.req, () => detailsOf(ctx))
      await errors.guard(ctx, next)
      const scope = (ctx.req as Scoped)[SCOPE]
      // Koa pipes every other lazy body to the response, where it is seen. A Blob it opens first.
      if (scope && ctx.body instanceof Blob) keepBodyInScope(driver.bridge, scope, ctx.body)
    }
    const result = driver.pass(ctx.req, ctx.res, run, mount.replace(/\/$/, ''))
    if (!result) ctx.respond = false
    return result
  }
  return Object.assign(middleware, { close: () => driver.close() })
}

/** `_matchedRoute` and `params` come from @koa/router, and `body` from a body parser. */
function detailsOf({ _matchedRoute: route, params, query, request }: Context) {
  return { route, params, query, body: (request as { body?: unknown }).body }
}
