import type { IncomingMessage } from 'node:http'
import type { Head, HeaderEdits } from './head.js'

/** A page with our script in the browser's cache: the app's own ETag, and the script's nonce. */
export interface CachedPage {
  etag: string
  nonce: string
}

const ENTITY_TAG = /(?:W\/)?"[^"]*"|[^\s,]+/g
const OUR_TAG = /^(.*)-cb\.([\w-]{22})\.([\w-]*)("?)$/

const versionOf = (clientHash: string) => clientHash.replace(/[^\w-]/g, '_')

/**
 * Gives the app back its own validators. A cached copy with no script, or with an older one, must
 * not be confirmed by a 304, so the conditions that would do that are dropped.
 */
export function takeValidators(req: IncomingMessage, clientHash: string): CachedPage[] {
  const { 'if-none-match': tags, 'if-modified-since': date } = req.headers
  if (req.method !== 'GET' || (tags === undefined && date === undefined)) return []
  const pages = (tags?.match(ENTITY_TAG) ?? []).flatMap((tag) => {
    const [, start, nonce, version, quote] = OUR_TAG.exec(tag) ?? []
    return nonce && version === versionOf(clientHash) ? [{ etag: `${start}${quote}`, nonce }] : []
  })
  replaceHeader(req, 'if-none-match', pages.map((page) => page.etag).join(', '))
  if (pages.length === 0) replaceHeader(req, 'if-modified-since', '')
  return pages
}

/** Changes every view of the header, since frameworks differ in which they read. Empty removes it. */
function replaceHeader(req: IncomingMessage, name: string, value: string): void {
  // Node builds these on first use, from the raw list at its original length. HTTP/2 has only the first.
  const { headers, headersDistinct = {}, rawHeaders } = req
  delete headers[name]
  delete headersDistinct[name]
  for (let at = rawHeaders.length - 2; at >= 0; at -= 2) {
    if (rawHeaders[at]?.toLowerCase() === name) rawHeaders.splice(at, 2)
  }
  if (!value) return
  headers[name] = value
  headersDistinct[name] = [value]
  rawHeaders.push(name, value)
}

/** The cached page that a 304 confirms. Proxies that compress make tags weak, so that is ignored. */
export function confirmedPage(pages: CachedPage[], head: Head): CachedPage | undefined {
  const opaque = (tag = '') => tag.replace(/^W\//, '')
  return pages.find((page) => opaque(page.etag) === opaque(head.get('etag')[0])) ?? pages[0]
}

/** The headers that keep the copy with our script apart from the app's own in a cache. */
export function cacheEdits(req: IncomingMessage, head: Head, nonce: string, clientHash: string): HeaderEdits {
  const edits: HeaderEdits = {}
  const [etag] = head.get('etag')
  if (etag) edits.ETag = etag.replace(/"?$/, (quote) => `-cb.${nonce}.${versionOf(clientHash)}${quote}`)

  const vary = head.get('vary').filter(Boolean)
  const missing = missingVary(req, vary.join())
  if (missing.length > 0) edits.Vary = [...vary, ...missing].join(', ')
  return edits
}

/** The request headers that tell a navigation from a `fetch`, but for those that `vary` covers. */
export function missingVary(req: IncomingMessage, vary: string): string[] {
  const listed = vary.split(',').map((name) => name.trim().toLowerCase())
  // Plain HTTP away from localhost has no Sec-Fetch headers, and another header marks a navigation.
  const marks = ['Sec-Fetch-Dest', ...(req.headers['sec-fetch-dest'] ? [] : ['Upgrade-Insecure-Requests'])]
  return listed.includes('*') ? [] : marks.filter((name) => !listed.includes(name.toLowerCase()))
}
