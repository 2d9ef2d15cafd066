import type { IncomingMessage, ServerResponse } from 'node:http'
import type { Http2ServerRequest, Http2ServerResponse } from 'node:http2'
import type { ConsoleBridgeOptions } from '../server/options.js'
import { ExpressErrors } from './express-errors.js'
import { dropHiddenClass, NEEDS_DROPPING } from './express-shapes.js'
import { openGate } from './gate.js'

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
  const gate = openGate(options)
  if (!gate) return Object.assign((_req: unknown, _res: unknown, next: () => void) => next(), { close() {} })
  const errors = new ExpressErrors(gate.bridge)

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
    errors.watch(req)
    gate?.pass(req, response as ServerResponse, next, mountOf(req))
  }
  return Object.assign(middleware, { close: () => gate.close() })
}

/** The path that the middleware is mounted under. Connect tells only by cutting it from `url`. */
function mountOf({ baseUrl, originalUrl, url = '' }: Mounted): string {
  if (baseUrl !== undefined || originalUrl === undefined) return baseUrl ?? ''
  const rest = originalUrl.endsWith(url) ? url : url.slice(1)
  return originalUrl.endsWith(rest) ? originalUrl.slice(0, originalUrl.length - rest.length) : ''
}
