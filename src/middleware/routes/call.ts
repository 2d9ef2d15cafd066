import type { IncomingMessage, OutgoingHttpHeaders, ServerResponse } from 'node:http'
import type { Bridge } from '../../server/bridge.js'
import { isId } from '../../server/delivery/messages.js'

/** A request for one of our routes. */
export interface RouteCall {
  bridge: Bridge
  req: IncomingMessage
  res: ServerResponse
  /** Where the browser finds our routes. */
  base: string
  /** The path below the route's own name, still encoded. */
  rest: string
}

export interface Route {
  methods: string[]
  isPage?: true
  /** A browser extension may call it. With no CORS headers, only one with access to the site can read it. */
  isForExtensions?: true
  /** By default a route exists for the developer alone. */
  exists?(isTrusted: boolean, hasPassword: boolean): boolean
  serve(call: RouteCall): void | Promise<void>
}

/** For {@link Route.exists}: also for a visitor, who may yet sign in. */
export const orSignIn = (isTrusted: boolean, hasPassword: boolean) => isTrusted || hasPassword

export const TEXT = 'text/plain; charset=utf-8'

export function reply(
  { res }: RouteCall,
  status: number,
  type: string,
  body: string,
  headers: OutgoingHttpHeaders = {},
): void {
  res.writeHead(status, {
    'Content-Type': type,
    'Content-Length': Buffer.byteLength(body),
    'Cache-Control': 'no-store',
    'X-Content-Type-Options': 'nosniff',
    ...headers,
  })
  res.end(body)
}

export function replyWithJson(call: RouteCall, status: number, body: unknown, headers?: OutgoingHttpHeaders) {
  reply(call, status, 'application/json', JSON.stringify(body), headers)
}

export function tabOf({ url = '' }: IncomingMessage): string | undefined {
  const tab = /[?&]tab=([^&]*)/.exec(url)?.[1]
  return isId(tab) ? tab : undefined
}

/**
 * The request's body as text, or `undefined` when it is over the limit or was broken off.
 * A body parser that was mounted before us has left its result in `req.body`.
 */
export function readBody(call: RouteCall): Promise<string | object | undefined> {
  const { req, bridge } = call
  const limit = bridge.settings.limits.messageBytes
  const stated = Number(req.headers['content-length'])
  if (req.readableEnded) return Promise.resolve(stated <= limit ? parsedBody(req) : undefined)
  if (stated > limit) return Promise.resolve(refuseRest(call))
  return new Promise((resolve) => {
    // One buffer that doubles: in a list of chunks, each single byte would cost a hundred.
    let body = Buffer.alloc(0)
    let size = 0
    const add = (data: Buffer | string) => {
      const chunk = typeof data === 'string' ? Buffer.from(data) : data
      const end = size + chunk.length
      if (end > limit) {
        req.off('data', add)
        return resolve(refuseRest(call))
      }
      if (end > body.length) body = Buffer.concat([body], Math.min(limit, end * 2))
      size += chunk.copy(body, size)
    }
    req.on('data', add)
    req.on('end', () => resolve(body.toString('utf8', 0, size)))
    req.on('error', () => resolve(undefined))
    req.on('close', () => resolve(undefined))
  })
}

/** A lenient JSON parser can leave `null` or a number, and other middleware nothing at all. */
function parsedBody({ body }: IncomingMessage & { body?: unknown }): string | object {
  if (typeof body === 'string' || Buffer.isBuffer(body)) return String(body)
  return typeof body === 'object' && body !== null ? body : ''
}

/** To use the connection again, Node would read the body to its end, however long it is. */
function refuseRest({ req, res }: RouteCall): undefined {
  req.pause()
  if (req.httpVersionMajor === 1 && !res.headersSent) res.setHeader('Connection', 'close')
}
