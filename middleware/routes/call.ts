import type { Access } from '../../server/access/access.js'
import type { Bridge } from '../../server/bridge.js'
import type { RequestInfo } from '../../server/request/request-info.js'
import type { Port, Reply } from '../response/port.js'

/** A request for one of our routes. */
export interface RouteCall {
  bridge: Bridge
  port: Port
  request: RequestInfo
  /** Whether the caller is the developer. */
  isTrusted: boolean
  /** Where the browser finds our routes. */
  base: string
  /** The path below the route's own name, still encoded. */
  rest: string
}

export interface Route {
  /** By default it takes any. */
  methods?: string[]
  isPage?: true
  /** A browser extension may call it. With no CORS headers, only one with access to the site can read it. */
  isForExtensions?: true
  /** Its replies never carry CORS headers. */
  isOwnOriginOnly?: true
  /** By default a route exists for the developer alone. */
  exists?(isTrusted: boolean, access: Access): boolean
  /** Returns nothing if the request has become a WebSocket. */
  serve(call: RouteCall): Reply | undefined | Promise<Reply | undefined>
}

/** For {@link Route.exists}: also for a visitor, who may yet sign in. */
export const orSignIn = (isTrusted: boolean, access: Access) => isTrusted || access.signIn !== undefined

export const TEXT = 'text/plain; charset=utf-8'

export function reply(status: number, type: string, body: Reply['body'], headers?: Reply['headers']): Reply {
  const common = { 'Content-Type': type, 'Cache-Control': 'no-store', 'X-Content-Type-Options': 'nosniff' }
  return { status, headers: { ...common, ...headers }, body }
}

/** The body as text, or as the app's parser left it. `undefined` when it is too large or was broken off. */
export async function readBody({ port, bridge }: RouteCall): Promise<string | object | undefined> {
  const body = await port.readBody(bridge.settings.limits.messageBytes)
  return body && ('bytes' in body ? String(body.bytes) : body.parsed)
}
