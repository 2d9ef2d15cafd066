import type { IncomingMessage } from 'node:http'
import { parse as parseQuery } from 'node:querystring'
import type { TLSSocket } from 'node:tls'
import type { RequestDetails, RequestInfo } from '../../server/request/request-info.js'
import { ownValue } from '../../server/values/reflect.js'

/** An adapter has its own where Node's request is not the visitor's, but a relay's copy of it. */
export type Describe = (req: IncomingMessage) => RequestInfo

export const describeAsIs: Describe = (req) => new NodeRequest(req)

/** Describes Node's request. Each field is read when it is asked for, as most requests need few. */
export class NodeRequest implements RequestInfo {
  constructor(readonly native: IncomingMessage & { originalUrl?: string; query?: unknown }) {}

  get method() {
    return this.native.method ?? 'GET'
  }

  get url() {
    return this.native.originalUrl ?? this.native.url ?? '/'
  }

  get headers() {
    return this.native.headers
  }

  get rawHeaders() {
    return this.native.rawHeaders
  }

  get httpVersion() {
    return this.native.httpVersion
  }

  get peer() {
    return this.native.socket.remoteAddress
  }

  get localPort() {
    return this.native.socket.localPort
  }

  get isEncrypted() {
    return (this.native.socket as TLSSocket).encrypted === true
  }

  /** Express and the usual middleware keep these on Node's own request. */
  details(): RequestDetails {
    const req = this.native
    const route = ownValue(req, 'route')
    const path = route && ownValue(route, 'path')
    return {
      route: typeof path === 'string' ? `${ownValue(req, 'baseUrl') ?? ''}${path}` : path,
      params: ownValue(req, 'params'),
      query: this.query() ?? parseQuery(/\?(.*)/.exec(this.url)?.[1] ?? ''),
      body: ownValue(req, 'body'),
    }
  }

  /** Express 5 keeps no parsed query: its getter runs the app's parser at each reading. */
  private query(): unknown {
    try {
      return this.native.query
    } catch (error) {
      // The app's parser refuses this query, which is what the app would meet too.
      return error
    }
  }
}
