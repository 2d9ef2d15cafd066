// The guard of every route that runs code.
import type { Access } from '../../../server/access/access.js'
import { ownOriginOf, type RequestInfo } from '../../../server/request/request-info.js'
import type { RouteCall } from '../../routes/call.js'
import { loginUrlOf } from '../../routes/login.js'

/** Why this request may not use the route called `name`, or `undefined`. */
export function refusalOf(call: RouteCall, name: string): [status: number, reason: string] | undefined {
  const {
    bridge: { access },
    request,
    base,
  } = call
  // "The probes takes" would be no sentence.
  const subject = name.endsWith('s') ? `The ${name} route` : `The ${name}`
  const { origin = '', 'content-type': type = '' } = request.headers
  // Threat: a page on another port, or one in `origins`, sends the developer's cookie along.
  if (!isFromOwnOrigin(access, request))
    return [403, `${subject} takes only pages of the server's own origin.`]
  // Threat: a local program, another user of this machine, or a peer in `allow` is not the developer.
  if (!access.anySignIn?.isSignedIn(request)) {
    if (access.link) {
      access.link.offer(loginUrlOf(call))
      return [401, `${subject} needs a sign-in. Open the link that the server's terminal has just printed.`]
    }
    return [
      401,
      `${subject} needs a sign-in, at ${/^http/.test(origin) ? origin : ownOriginOf(request)}${base}/login`,
    ]
  }
  // Threat: a form or a beacon posts with no preflight, from a browser that names no origin.
  if (request.method !== 'POST' || !/^application\/json\s*(?:;|$)/i.test(type)) {
    return [415, `${subject} takes only a POST with the type application/json.`]
  }
  return undefined
}

/** A request that names no origin in either header is no browser's, and needs only the sign-in. */
function isFromOwnOrigin(access: Access, request: RequestInfo): boolean {
  const { origin, 'sec-fetch-site': site } = request.headers
  if (site !== undefined) return site === 'same-origin'
  return origin === undefined || access.isOwnOrigin(origin, request)
}
