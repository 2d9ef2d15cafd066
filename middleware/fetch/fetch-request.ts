import { parse as parseQuery } from 'node:querystring'
import type { RequestDetails, RequestHeaders, RequestInfo } from '../../server/request/request-info.js'
import { ownValue } from '../../server/values/reflect.js'

/** Describes a Fetch `Request`. All is read at once, because a runtime may empty it when it is answered. */
export class FetchRequest implements RequestInfo {
  readonly method: string
  readonly url: string
  readonly headers: RequestHeaders
  readonly isEncrypted: boolean
  readonly rawHeaders = undefined
  readonly httpVersion = undefined
  readonly localPort = undefined

  constructor(
    readonly native: Request,
    readonly peer: string | undefined,
  ) {
    // Not `new URL`, which throws for a `Host` that is no host.
    const [, scheme, host, path] = /^(?:(\w+):\/\/([^/?#]*))?([^#]*)/.exec(native.url) ?? []
    this.method = native.method
    this.url = path || '/'
    // HTTP/2 names the host in the URL alone.
    this.headers = { host, ...Object.fromEntries(native.headers) }
    this.isEncrypted = scheme === 'https'
  }

  details(): RequestDetails {
    const query = parseQuery(/\?(.*)/.exec(this.url)?.[1] ?? '')
    return { route: undefined, params: ownValue(this.native, 'params'), query, body: undefined }
  }
}
