import { DEFAULT_PATH } from './wire.js'

/**
 * Where a bridge's routes are, from its server's origin or its full path. `undefined` for anything
 * else. Only with a `page` can it be relative.
 */
export function bridgeUrl(input: unknown, page?: string): string | undefined {
  const text = input instanceof URL ? input.href : input
  // With no scheme, `127.0.0.1:3000` would be read as a path.
  if (typeof text !== 'string' || !/^(?:https?:\/\/|(?![^/]*:))[^\s?#]+$/i.test(text)) return undefined
  try {
    const { protocol, username, password, origin, pathname } = new URL(text, page)
    if (!/^https?:$/.test(protocol) || username || password) return undefined
    return origin + (pathname.replace(/\/+(?:client\.js)?$/, '') || DEFAULT_PATH)
  } catch {
    return undefined
  }
}
