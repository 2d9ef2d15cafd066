import type { IncomingMessage } from 'node:http'
import type { TLSSocket } from 'node:tls'
import { parse, serialize } from 'cookie'

export function readCookie({ headers: { cookie } }: IncomingMessage, name: string): string | undefined {
  return cookie?.includes(name) ? parse(cookie)[name] : undefined
}

/** Whether the browser used HTTPS. In a chain of proxies, the first is the one that it spoke to. */
export function isHttps({ socket, headers }: IncomingMessage): boolean {
  return (
    (socket as TLSSocket).encrypted === true ||
    /^https\b/i.test(String(headers['x-forwarded-proto'])) ||
    /^[^,]*\bproto="?https\b/i.test(headers.forwarded ?? '')
  )
}

/** `Lax`, so that a redirect back from another site, such as a sign-in provider, carries it. */
export function cookieHeader(name: string, value: string, more: { maxAge?: number; secure?: boolean } = {}) {
  return serialize(name, value, { path: '/', httpOnly: true, sameSite: 'lax', ...more })
}
