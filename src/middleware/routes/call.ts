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

export function tabOf({ url = '' }: IncomingMessage): string | undefined {
  const tab = /[?&]tab=([^&]*)/.exec(url)?.[1]
  return isId(tab) ? tab : undefined
}

/**
 * The request's body as text, or `undefined` when it is over the limit or was broken off.
 * A body parser that was mounted before us has left its result in `req.body`.
 */
export function readBody({ req, bridge }: RouteCall): Promise<string | object | undefined> {
  const limit = bridge.settings.limits.messageBytes
  if (req.readableEnded) {
    const { body } = req as { body?: string | object }
    const isSmall = Number(req.headers['content-length']) <= limit
    return Promise.resolve(isSmall ? (Buffer.isBuffer(body) ? String(body) : body) : undefined)
  }
  return new Promise((resolve) => {
    const chunks: Buffer[] = []
    let size = 0
    req.on('data', (chunk: Buffer | string) => {
      size += chunk.length
      if (size <= limit) chunks.push(Buffer.from(chunk))
      else resolve(undefined)
    })
    req.on('end', () => resolve(Buffer.concat(chunks).toString()))
    req.on('error', () => resolve(undefined))
    req.on('close', () => resolve(undefined))
  })
}
