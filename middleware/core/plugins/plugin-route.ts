// Turns a plugin's `(Request) => Response` into one of our routes.
import type { RouteContext, RouteHandler, RouteOptions } from '../../../server/plugin-api.js'
import { browserOf } from '../../../server/request/browser.js'
import { ownOriginOf } from '../../../server/request/request-info.js'
import type { Reply, RequestBody } from '../../response/port.js'
import { orSignIn, type Route, type RouteCall, reply, TEXT } from '../../routes/call.js'
import { refusalOf } from './sign-in-guard.js'

export const ACCESS: Record<NonNullable<RouteOptions['access']>, Omit<Route, 'serve'>> = {
  trusted: {},
  // A preflight is let in, to be refused with a reason.
  'sign-in': { methods: ['POST', 'OPTIONS'], isOwnOriginOnly: true },
  extension: { isForExtensions: true, exists: orSignIn },
}

const TOO_LARGE = 'The body is too large; raise limits.messageBytes.'

export function pluginRoute(
  name: string,
  handler: RouteHandler,
  access: keyof typeof ACCESS,
  onError: (error: unknown) => void,
): Route {
  async function serve(call: RouteCall): Promise<Reply> {
    const refusal = access === 'sign-in' ? refusalOf(call, name) : undefined
    if (refusal) return reply(refusal[0], 'application/json', JSON.stringify({ refusal: refusal[1] }))
    const context = contextOf(call)
    const hasBody = call.request.method !== 'GET' && call.request.method !== 'HEAD'
    const body = hasBody ? await call.port.readBody(call.bridge.settings.limits.messageBytes) : null
    try {
      return replyOf(await handler(requestOf(call, body, context.signal), context))
    } catch (error) {
      if (body === undefined) return reply(413, TEXT, TOO_LARGE)
      onError(error)
      return reply(500, TEXT, "The plugin failed. See the server's terminal.")
    }
  }
  return { ...ACCESS[access], serve }
}

function contextOf({ bridge, port, request, rest, isTrusted }: RouteCall): RouteContext {
  const { signIn } = bridge.access
  const ending = new AbortController()
  port.onClose(() => ending.abort())
  return {
    rest,
    peer: request.peer,
    browser: browserOf(request),
    isTrusted,
    signal: ending.signal,
    signIn: signIn && {
      attempt: (password) => signIn.attempt(password, request),
      isValid: (token) => signIn.isValid(token),
    },
  }
}

/** `body` is `undefined` for one that is too large. Reading that fails with a `RangeError`. */
function requestOf(
  { request }: RouteCall,
  body: RequestBody | null | undefined,
  signal: AbortSignal,
): Request {
  const headers = new Headers()
  for (const [name, values = []] of Object.entries(request.headers)) {
    // HTTP/2's pseudo-headers are no valid names.
    if (!name.startsWith(':')) for (const value of [values].flat()) headers.append(name, value)
  }
  const origin = URL.canParse(ownOriginOf(request))
    ? new URL(ownOriginOf(request)).origin
    : 'http://localhost'
  const content =
    body === undefined
      ? new ReadableStream({ start: (stream) => stream.error(new RangeError(TOO_LARGE)) })
      : body && ('bytes' in body ? body.bytes : unparsed(body.parsed, headers))
  return new Request(origin + request.url, {
    method: request.method,
    headers,
    body: content,
    signal,
    duplex: 'half',
  })
}

/** Writes out again what the app's body parser has read before us. */
function unparsed(parsed: object, headers: Headers): string {
  headers.delete('Content-Length')
  if (!/form/i.test(headers.get('Content-Type') ?? '')) return JSON.stringify(parsed)
  headers.set('Content-Type', 'application/x-www-form-urlencoded')
  return String(new URLSearchParams({ ...parsed } as Record<string, string>))
}

function replyOf(response: Response): Reply {
  if (!response?.headers) throw new TypeError('a route must return a Response.')
  const { headers, body } = reply(response.status, TEXT, response.body ?? '')
  for (const [name, value] of response.headers) {
    // In the usual spelling, so that it takes the place of our default.
    const spelled = name.replace(/\b[a-z]/g, (letter) => letter.toUpperCase())
    headers[spelled] = name === 'set-cookie' ? response.headers.getSetCookie() : value
  }
  return { status: response.status, headers, body }
}
