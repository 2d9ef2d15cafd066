import type { IncomingMessage } from 'node:http'
import type { RouteCall } from '../../middleware/routes/call.js'
import { type Access, hostOf } from '../../server/access/access.js'
import { isHttps } from '../../server/access/cookies.js'

export type Refused = [status: number, reason: string]

/** Why this request may neither run nor complete code, or `undefined`. */
export function refusalOf({ bridge: { access }, req, base }: RouteCall): Refused | undefined {
  // Threat: a page on another port, or one in `origins`, sends the developer's cookie along.
  if (!isFromOwnOrigin(access, req)) return [403, "The shell takes only pages of the server's own origin."]
  // Threat: a local program, another user of this machine, or a peer in `allow` is not the developer.
  if (!access.signIn?.isSignedIn(req)) {
    const origin = /^http/.test(req.headers.origin ?? '')
      ? req.headers.origin
      : `${isHttps(req) ? 'https' : 'http'}://${hostOf(req)}`
    return [401, `The shell needs a sign-in, at ${origin}${base}/login`]
  }
  // Threat: a form or a beacon posts with no preflight, from a browser that names no origin.
  if (req.method !== 'POST' || !/^application\/json\s*(?:;|$)/i.test(req.headers['content-type'] ?? '')) {
    return [415, 'The shell takes only a POST with the type application/json.']
  }
  return undefined
}

/** A request that names no origin in either header is no browser's, and needs only the sign-in. */
function isFromOwnOrigin(access: Access, req: IncomingMessage): boolean {
  const { origin, 'sec-fetch-site': site } = req.headers
  if (site !== undefined) return site === 'same-origin'
  return origin === undefined || access.isOwnOrigin(origin, req)
}

/** Threat: another origin reads an answer. The router, or the app's CORS middleware, may have let it. */
export function forbidSharing({ res }: RouteCall): void {
  for (const name of res.getHeaderNames()) if (name.startsWith('access-control-')) res.removeHeader(name)
}
