import { LRUCache } from 'lru-cache'
import { crypto } from '../../server/runtime/node.js'
import { missingVary, type PageRequest } from '../response/caching.js'
import type { DraftHead, HeaderEdits } from './draft-head.js'
import { isHtmlType } from './skip.js'

/** A page with our script in the browser's cache: the app's own ETag, and the script's nonce. */
export interface CachedPage {
  etag: string
  nonce: string
}

const ENTITY_TAG = /(?:W\/)?"[^"]*"|[^\s,]+/g
const OUR_TAG = /^(.*)-cb\.([\w-]{22})\.([\w-]*)("?)$/

const versionOf = (clientHash: string) => clientHash.replace(/[^\w-]/g, '_')

/** The values of a request's conditional headers. */
export type Conditions = Record<'if-none-match' | 'if-modified-since', string | undefined>

export interface Validators {
  pages: CachedPage[]
  /** The conditions as the app would get them without us. */
  own: Conditions
  /** Those that may confirm a page: a cached copy with no script, or with an older one, must be replaced. */
  ifPage: Conditions
}

/**
 * The validators of responses that a navigation got unchanged, such as JSON. An app may test its
 * conditions before it names a type, and a 304 names none, so only the earlier response can tell.
 */
const unchanged = new LRUCache<string, string[]>({ max: 1000 })

const digest = (text: string) => crypto().createHash('sha256').update(text).digest('base64')
/** Proxies that compress make tags weak, so that is ignored. */
const opaque = (tag = '') => tag.replace(/^W\//, '')

/** Take it before the app runs, because routers rewrite the URL. */
export function resourceOf({ url, headers }: PageRequest): string {
  return digest(`${headers[':authority'] ?? headers.host} ${url}`)
}

/** Notes whether the browser now holds the app's own bytes for a resource, or a page with our script. */
export function noteResponse(resource: string, head: DraftHead, isPage: boolean): void {
  const validators = [...head.get('etag').map(opaque), ...head.get('last-modified')]
  if (isPage) unchanged.delete(resource)
  else if (head.status === 200 && validators.length > 0) unchanged.set(resource, validators.map(digest))
}

/** Returns nothing for a request that no 304 can answer. */
export function readValidators(
  req: PageRequest,
  resource: string,
  clientHash: string,
): Validators | undefined {
  const { 'if-none-match': list, 'if-modified-since': date } = req.headers
  if (req.method !== 'GET' || (list === undefined && date === undefined)) return undefined
  const isUnchanged = (validator: string) => unchanged.get(resource)?.includes(digest(validator))
  const pages: CachedPage[] = []
  const safe: string[] = []
  const own = list?.replace(ENTITY_TAG, (tag) => {
    const [, start, nonce, version, quote] = OUR_TAG.exec(tag) ?? []
    const isCurrent = nonce !== undefined && version === versionOf(clientHash)
    const etag = isCurrent ? `${start}${quote}` : tag
    if (isCurrent) pages.push({ etag, nonce })
    if (isCurrent || isUnchanged(opaque(tag))) safe.push(etag)
    return etag
  })
  // Where there are tags, they alone say which copy the browser has.
  const isDateSafe = list === undefined ? isUnchanged(date as string) : safe.length > 0
  return {
    pages,
    own: { 'if-none-match': own, 'if-modified-since': date },
    ifPage: {
      'if-none-match': safe.join(', ') || undefined,
      'if-modified-since': isDateSafe ? date : undefined,
    },
  }
}

/** The conditions that the app may see once it has given its response this `Content-Type`. */
export function conditionsFor({ own, ifPage }: Validators, type: string): Conditions {
  return type === '' || isHtmlType(type) ? ifPage : own
}

/** The cached page that a 304 confirms. */
export function confirmedPage(pages: CachedPage[], head: DraftHead): CachedPage | undefined {
  return pages.find((page) => opaque(page.etag) === opaque(head.get('etag')[0])) ?? pages[0]
}

/** The headers that keep the copy with our script apart from the app's own in a cache. */
export function cacheEdits(
  req: PageRequest,
  head: DraftHead,
  nonce: string,
  clientHash: string,
): HeaderEdits {
  const edits: HeaderEdits = {}
  const [etag] = head.get('etag')
  if (etag) edits.ETag = etag.replace(/"?$/, (quote) => `-cb.${nonce}.${versionOf(clientHash)}${quote}`)

  const vary = head.get('vary').filter(Boolean)
  const missing = missingVary(req, vary.join())
  if (missing.length > 0) edits.Vary = [...vary, ...missing].join(', ')
  return edits
}
