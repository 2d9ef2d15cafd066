import type { PageRequest } from '../response/caching.js'

/** The hosts that a policy can name. Nothing else gets in, so a header cannot add a source or directive. */
const NAMEABLE_HOST = /^[a-z\d-]+(?:\.[a-z\d-]+)*\.?(?::\d{1,5})?$/i

/** The policy sources that cover our routes on the page's origin, and nothing else of the app's. */
export function connectSources({ headers }: PageRequest, base: string): string[] {
  const forwarded =
    String(headers['x-forwarded-host'] ?? '').split(',')[0] ||
    /^[^,]*?\bhost="?([^";,]+)/i.exec(headers.forwarded ?? '')?.[1]
  const host = String(forwarded ?? headers[':authority'] ?? headers.host ?? '').trim()
  // A policy has no syntax for an IPv6 address, so the whole origin is the least that works.
  if (!NAMEABLE_HOST.test(host)) return ["'self'"]
  const path = base.replace(/[^\w/.~%-]/gu, (char) => Buffer.from(char).toString('hex').replace(/../g, '%$&'))
  // A proxy may have ended TLS unannounced. A source with no scheme takes the page's, but not for sockets.
  return ['', 'ws://', 'wss://'].map((scheme) => `${scheme}${host}${path}/`)
}
