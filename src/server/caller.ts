import { randomUUID } from 'node:crypto'
import type { IncomingMessage } from 'node:http'
import { isLoopback } from './access/addresses.js'
import { cookieHeader, readCookie } from './access/cookies.js'
import { isId } from './delivery/messages.js'
import type { Caller } from './delivery/store.js'
import { mayHoldSecret } from './values/mask-text.js'
import type { Redactor } from './values/redactor.js'

/** Ties the requests that no tab can see to the sockets of the same browser. It grants nothing. */
const BROWSER_COOKIE = 'console-bridge-id'

export function callerOf(req: IncomingMessage, redactor: Redactor): Caller {
  const { headers } = req
  const browser = readCookie(req, BROWSER_COOKIE)
  const peer = req.socket.remoteAddress ?? ''
  const agent = headers['user-agent'] ?? ''
  const page = headers.referer ?? headers.origin
  return {
    browser: isId(browser) ? browser : undefined,
    agent: isLoopback(peer) ? agent : `${agent} ${peer}`,
    // A referrer can hold a token, and callers are stored. The colons before its path are no sign of one.
    page:
      page && mayHoldSecret(page.slice(page.indexOf('/', 'https://'.length))) ? redactor.text(page) : page,
  }
}

/** The `Set-Cookie` value for a browser that has no id yet. */
export function browserCookieFor(req: IncomingMessage): string | undefined {
  // A request from another site may have left the cookie at home; a new one would replace it.
  const isPlainVisit = req.method === 'GET' && req.headers['sec-fetch-dest'] === 'document'
  if (req.headers['sec-fetch-site'] === 'cross-site' && !isPlainVisit) return undefined
  return isId(readCookie(req, BROWSER_COOKIE)) ? undefined : cookieHeader(BROWSER_COOKIE, randomUUID())
}

export function isBrowser({ headers }: IncomingMessage): boolean {
  return headers['sec-fetch-dest'] !== undefined || headers['user-agent']?.startsWith('Mozilla/') === true
}

/** Whether the browser will show the response as a document. */
export function isNavigation({ headers }: IncomingMessage): boolean {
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
export function hidesTimings({ headers }: IncomingMessage): boolean {
  return headers['sec-fetch-dest'] === undefined && headers['user-agent']?.includes('Firefox/') === true
}
