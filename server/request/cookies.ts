import { parse, serialize } from 'cookie'
import type { RequestInfo } from './request-info.js'

export function readCookie({ headers: { cookie } }: RequestInfo, name: string): string | undefined {
  return cookie?.includes(name) ? parse(cookie)[name] : undefined
}

/** `Lax`, so that a redirect back from another site, such as a sign-in provider, carries it. */
export function cookieHeader(name: string, value: string, more: { maxAge?: number; secure?: boolean } = {}) {
  return serialize(name, value, { path: '/', httpOnly: true, sameSite: 'lax', ...more })
}
