import { PROXY_BYTES } from '../../protocol/limits.js'
import type { RequestHeaders } from '../../server/request/request-info.js'
import type { Head } from './head.js'

/** As much of a request as the decisions about its page need. */
export interface PageRequest {
  method?: string | undefined
  url?: string | undefined
  headers: RequestHeaders
}

/** CDNs and nginx obey these in place of `Cache-Control`. */
const OVERRIDES = '(?:(?:Surrogate|Edge|(?:\\w+-)?CDN-Cache)-Control|X-Accel-Expires)'

/** `private="name"` lets a shared cache keep all the rest, so it goes too. */
const SHARED = /^(?:public|s-maxage|private)\b/i
const DIRECTIVE = /[^\s,"](?:[^,"]|"[^"]*")*/g
const HTML = /^\s*text\/html\b/i

/** A `Cache-Control` value that no shared cache may keep a response under. */
export function privateControl(control = ''): string {
  const others = control.match(DIRECTIVE)?.filter((directive) => !SHARED.test(directive)) ?? []
  const isNeverKept = others.some((directive) => /^no-store\s*$/i.test(directive))
  return isNeverKept ? control : ['private', ...others].join(', ')
}

/**
 * Threat: a shared cache keeps the developer's response, and hands its logs to the next visitor.
 * The browser's own caching is left as the app set it.
 */
export function keepPrivate(head: Head): void {
  const control = head.get('Cache-Control')
  const amended = privateControl(control)
  if (amended !== control) {
    if (control !== undefined) head.remove('Cache-Control')
    head.add('Cache-Control', amended)
  }
  head.remove(OVERRIDES)
}

/**
 * HTML that a `fetch` or a prefetch puts in the browser's cache has no script, so a later navigation
 * must not be served that copy.
 */
export function keepApartFromPage(req: PageRequest, head: Head): void {
  if (req.method !== 'GET') return
  // A 304 names no type, and its `Vary` replaces the cached one.
  const applies =
    head.status === 304 ? head.get('Vary') !== undefined : HTML.test(head.get('Content-Type') ?? '')
  if (!applies) return
  const missing = missingVary(req, head.get('Vary') ?? '').join(', ')
  const size = head.size + missing.length + 8
  // As with our other headers, it must not be what pushes the block past a proxy's buffer.
  if (missing && (size <= PROXY_BYTES || head.size > PROXY_BYTES)) head.add('Vary', missing)
}

/** The request headers that tell a navigation from a `fetch`, but for those that `vary` covers. */
export function missingVary(req: PageRequest, vary: string): string[] {
  const listed = vary.split(',').map((name) => name.trim().toLowerCase())
  // Plain HTTP away from localhost has no Sec-Fetch headers, and another header marks a navigation.
  const marks = ['Sec-Fetch-Dest', ...(req.headers['sec-fetch-dest'] ? [] : ['Upgrade-Insecure-Requests'])]
  return listed.includes('*') ? [] : marks.filter((name) => !listed.includes(name.toLowerCase()))
}
