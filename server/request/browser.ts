import { isId } from '../../protocol/wire.js'
import { mayHoldSecret } from '../redact/mask-text.js'
import type { Redactor } from '../redact/redactor.js'
import { randomUUID } from '../runtime/node.js'
import { isLoopback } from './addresses.js'
import { cookieHeader, readCookie } from './cookies.js'
import type { RequestInfo } from './request-info.js'

/** What a request or a socket tells of the browser behind it. */
export interface BrowserIdentity {
  /** Our cookie, which tells one browser profile from another. */
  readonly browser: string | undefined
  /** The user agent and, unless it is loopback, the address. Stands in where no cookie is sent. */
  readonly agent: string
  /** A request's referrer or origin. */
  readonly page: string | undefined
}

/** Ties the requests that no tab can see to the sockets of the same browser. It grants nothing. */
const BROWSER_COOKIE = 'console-bridge-id'

export function browserOf(request: RequestInfo): string | undefined {
  const id = readCookie(request, BROWSER_COOKIE)
  return isId(id) ? id : undefined
}

/** The latest identity, and what it was made from. */
let last: { from: unknown[]; identity: BrowserIdentity } | undefined

/** Most requests come from the same page as the one before. They share one identity, which the store keeps with each. */
export function identityOf(request: RequestInfo, redactor: Redactor): BrowserIdentity {
  const { headers } = request
  const peer = request.peer ?? ''
  const agent = headers['user-agent'] ?? ''
  const page = headers.referer ?? headers.origin
  const from = [peer, agent, page, headers.cookie, redactor]
  if (last?.from.every((part, at) => part === from[at])) return last.identity
  const identity = {
    browser: browserOf(request),
    agent: isLoopback(peer) ? agent : `${agent} ${peer}`,
    // A referrer can hold a token, and identities are stored. Only its path is tested, as `:` in the origin looks like a secret's.
    page:
      page && mayHoldSecret(page.slice(page.indexOf('/', 'https://'.length))) ? redactor.text(page) : page,
  }
  last = { from, identity }
  return identity
}

/** The `Set-Cookie` value for a browser that has no id yet. */
export function browserCookieFor(request: RequestInfo): string | undefined {
  // A request from another site may have left the cookie at home; a new one would replace it.
  const isPlainVisit = request.method === 'GET' && request.headers['sec-fetch-dest'] === 'document'
  if (request.headers['sec-fetch-site'] === 'cross-site' && !isPlainVisit) return undefined
  return browserOf(request) ? undefined : cookieHeader(BROWSER_COOKIE, randomUUID())
}

/** The id that a tab gives in its query. */
export function tabOf({ url }: RequestInfo): string | undefined {
  const tab = /[?&]tab=([^&]*)/.exec(url)?.[1]
  return isId(tab) ? tab : undefined
}

export function isBrowser({ headers }: RequestInfo): boolean {
  return headers['sec-fetch-dest'] !== undefined || headers['user-agent']?.startsWith('Mozilla/') === true
}

/** Whether the browser will show the response as a document. */
export function isNavigation({ headers }: RequestInfo): boolean {
  const destination = headers['sec-fetch-dest']
  // Browsers leave `Sec-Fetch-*` out on plain HTTP away from localhost.
  if (destination === undefined) {
    return headers['upgrade-insecure-requests'] === '1' && headers.accept?.includes('text/html') === true
  }
  if (destination === 'document' || destination === 'iframe' || destination === 'frame') return true
  // A navigation that a service worker passes on loses its destination.
  return (
    destination === 'empty' &&
    (headers['sec-fetch-mode'] === 'navigate' || headers['upgrade-insecure-requests'] === '1')
  )
}

/** Firefox shows a page no `Server-Timing` on plain HTTP away from localhost, where it sends no `Sec-Fetch-*`. */
export function hidesTimings({ headers }: RequestInfo): boolean {
  return headers['sec-fetch-dest'] === undefined && headers['user-agent']?.includes('Firefox/') === true
}
