// A request as `server/` sees it. Each driver fills this in from its runtime's own objects.

type SingleValued =
  | 'accept'
  | 'connection'
  | 'content-type'
  | 'cookie'
  | 'forwarded'
  | 'host'
  | 'if-modified-since'
  | 'if-none-match'
  | 'origin'
  | 'referer'
  | 'sec-fetch-site'
  | 'upgrade'
  | 'user-agent'

/** By lower-case name. */
export type RequestHeaders = Record<string, string | string[] | undefined> & {
  [name in SingleValued]?: string | undefined
}

/** What a framework has made of a request. The values are the app's own, neither copied nor masked. */
export interface RequestDetails {
  route: unknown
  params: unknown
  query: unknown
  body: unknown
}

export interface RequestInfo {
  readonly method: string
  /** The path and query as the client sent them, before a router cut anything off. */
  readonly url: string
  readonly headers: RequestHeaders
  /** Names and values in turn, in the order and letter case in which they came. A Fetch `Request` has lost both. */
  readonly rawHeaders: readonly string[] | undefined
  /** Such as `1.1` or `2.0`. A Fetch `Request` does not tell. */
  readonly httpVersion: string | undefined
  /** The address at the other end of the connection. A Unix socket has none. */
  readonly peer: string | undefined
  readonly localPort: number | undefined
  readonly isEncrypted: boolean
  /** The runtime's own object, which the app passes to `consoleLog.for` and gets in `allow`. */
  readonly native: object
  details(): RequestDetails
}

export function hostOf({ headers }: RequestInfo): string {
  return headers.host ?? String(headers[':authority'] ?? '')
}

/** Whether the browser used HTTPS. In a chain of proxies, the first is the one that it spoke to. */
export function isHttps({ isEncrypted, headers }: RequestInfo): boolean {
  return (
    isEncrypted ||
    /^https\b/i.test(String(headers['x-forwarded-proto'])) ||
    /^[^,]*\bproto="?https\b/i.test(headers.forwarded ?? '')
  )
}

/** The server's origin, as the request names it. */
export const ownOriginOf = (request: RequestInfo) =>
  `${isHttps(request) ? 'https' : 'http'}://${hostOf(request)}`

/** The origin of the page that made the request, if it says. */
export function pageOriginOf({ headers }: RequestInfo): string | undefined {
  return headers.origin ?? (headers.referer && /^https?:\/\/[^/?#]+/.exec(headers.referer)?.[0])
}
