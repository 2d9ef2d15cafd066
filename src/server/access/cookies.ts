import type { IncomingMessage } from 'node:http'
import type { TLSSocket } from 'node:tls'
import { parse, serialize } from 'cookie'

export function readCookie({ headers: { cookie } }: IncomingMessage, name: string): string | undefined {
  return cookie?.includes(name) ? parse(cookie)[name] : undefined
}

export function isHttps(req: IncomingMessage): boolean {
  return (req.socket as TLSSocket).encrypted === true || req.headers['x-forwarded-proto'] === 'https'
}

/** `Lax`, so that a redirect back from another site, such as a sign-in provider, carries it. */
export function cookieHeader(name: string, value: string, more: { maxAge?: number; secure?: boolean } = {}) {
  return serialize(name, value, { path: '/', httpOnly: true, sameSite: 'lax', ...more })
}
