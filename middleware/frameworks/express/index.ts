import type { IncomingMessage, ServerResponse } from 'node:http'
import type { Http2ServerRequest, Http2ServerResponse } from 'node:http2'
import type { ConsoleBridgeOptions } from '../../../server/config/options.js'
import { tooOld } from '../../../server/runtime/versions.js'
import { openDriver } from '../../node/driver.js'
import { ExpressErrors } from './express-errors.js'
import { dropHiddenClass, NEEDS_DROPPING } from './hidden-class.js'

/** Middleware for Express, Connect and plain `node:http`. */
export interface ConsoleBridge {
  (
    req: IncomingMessage | Http2ServerRequest,
    res: ServerResponse | Http2ServerResponse,
    next: () => void,
  ): void
  /** Undoes every hook and ends the tabs' sockets. Later requests pass straight through. */
  close(): void
}

type Mounted = IncomingMessage & { baseUrl?: string; originalUrl?: string }

interface ExpressApp {
  /** Until Express 5. */
  _router?: { stack?: object[] }
}

/**
 * Shows what `consoleLog` logs in the browser tab that made the request. Mount it before your
 * routes. By default it serves only this machine, and is off when `NODE_ENV` is `production`.
 *
 * @example
 * app.use(consoleBridge())
 * @example
 * const bridge = consoleBridge({ level: 'info' })
 * http.createServer((req, res) => bridge(req, res, () => handler(req, res)))
 */
export function consoleBridge(options?: ConsoleBridgeOptions): ConsoleBridge {
  const driver = openDriver(options)
  if (!driver)
    return Object.assign((_req: unknown, _res: unknown, next: () => void) => next(), { close() {} })
  const errors = new ExpressErrors(driver.bridge)
  let hasWarned = false

  function middleware(request: unknown, response: unknown, next: () => void): void {
    const req = request as Mounted
    // A unit test's stand-in for a request has no browser behind it.
    if (!req.socket || !req.headers) {
      next()
      return
    }
    if (NEEDS_DROPPING && 'app' in req) {
      dropHiddenClass(req)
      dropHiddenClass(response as object)
    }
    if (!hidesErrors((req as { app?: ExpressApp }).app)) errors.watch(req)
    else if (driver?.bridge.settings.capture.errors && !hasWarned) {
      hasWarned = true
      driver.bridge.settings.output.notice(`${tooOld('express')}. The app's errors are not reported.`)
    }
    driver?.pass(req, response as ServerResponse, next, mountOf(req))
  }
  return Object.assign(middleware, { close: () => driver.close() })
}

/** Before 4.6, Express passes an error on with no method that we could watch. */
function hidesErrors(app: ExpressApp | undefined): boolean {
  const router = app?._router
  if (!router) return false
  const layer = router.stack?.[0]
  return layer ? !('handle_error' in layer || 'handleError' in layer) : !router.stack
}

/** The path that the middleware is mounted under. Connect tells only by cutting it from `url`. */
function mountOf({ baseUrl, originalUrl, url = '' }: Mounted): string {
  if (baseUrl !== undefined || originalUrl === undefined) return baseUrl ?? ''
  const rest = originalUrl.endsWith(url) ? url : url.slice(1)
  return originalUrl.endsWith(rest) ? originalUrl.slice(0, originalUrl.length - rest.length) : ''
}
