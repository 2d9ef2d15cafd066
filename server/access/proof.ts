// Threat: a proxy on a trusted address makes every visitor look like that address. So an address
// counts only with proof of who is behind it, in a form that a proxy's visitor cannot write.
// A visitor chooses most headers, but not those of the last hop, nor where the proxy puts its own.
import { LRUCache } from 'lru-cache'
import { VISITOR_HEADERS } from '../request/addresses.js'
import { tabOf } from '../request/browser.js'
import type { RequestInfo } from '../request/request-info.js'

/** Judges the requests that come to one bridge from a trusted address. */
export class Proof {
  /** The hosts that a browser has asked for through a front end's dev server. */
  private readonly relayedHosts = new LRUCache<string, true>({ max: 100 })
  /** The tabs that have polled with proof. Their ids are random, so a proxy's visitor knows none. */
  private readonly provenTabs = new LRUCache<string, true>({ max: 2000 })

  holdsFor(request: RequestInfo): boolean {
    if (!request.rawHeaders) return this.holdsByValues(request)
    if (!isDirect(request)) return isNamedByProxy(request)
    // No browser writes the name in lower case. Vite's proxy does, and so does HAProxy.
    if (!request.rawHeaders.includes('connection')) return true
    const { host = '', upgrade, 'user-agent': agent } = request.headers
    // Their upgrades look alike, but only Vite's proxy can have brought a trusted page before.
    if (upgrade !== undefined) return this.relayedHosts.has(host) || isNamedByProxy(request)
    if (agent?.startsWith('Mozilla/')) this.relayedHosts.set(host, true)
    return true
  }

  /** Lets the tab of a poll that has proof open a socket. */
  vouchForTab(request: RequestInfo): void {
    const tab = tabOf(request)
    if (tab) this.provenTabs.set(tab, true)
  }

  /**
   * Without the headers' order and case, a proxy's `Connection: close` reads like a client's, a forged
   * `X-Forwarded-For` like a proxy's, and an upgrade that nginx passes on like a browser's own.
   */
  private holdsByValues(request: RequestInfo): boolean {
    const { connection, upgrade } = request.headers
    if (upgrade === undefined) return isKeptAlive(connection)
    return this.provenTabs.get(tabOf(request) ?? '') === true
  }
}

const isKeptAlive = (connection: string | undefined) =>
  connection === 'keep-alive' || connection === 'Keep-Alive'

/** The names of the headers as they came, in order, without those that frame the body. */
function namesOf({ rawHeaders = [] }: RequestInfo): string[] {
  return rawHeaders.filter(
    (name, at) => at % 2 === 0 && !/^(?:content-length|transfer-encoding)$/i.test(name),
  )
}

const placeOf = (names: string[], wanted: string) => names.findIndex((name) => name.toLowerCase() === wanted)

/**
 * Whether the peer is the client itself. `Connection` holds for one hop, so a proxy drops its
 * visitor's. Browsers and Node's clients always send one; curl, nginx from 1.30 and HAProxy do not.
 */
function isDirect(request: RequestInfo): boolean {
  // HTTP/2 has no such header, and no proxy speaks it to an app unless it is told to.
  if (Number(request.httpVersion) >= 2) return true
  const { connection, upgrade } = request.headers
  if (connection === undefined || request.httpVersion === '1.0') return false
  if (upgrade !== undefined) return isOwnUpgrade(request, connection)
  if (isKeptAlive(connection)) return true
  return connection.toLowerCase() === 'close' && isOwnClose(namesOf(request))
}

/**
 * An older nginx writes `Connection: close` too: right after `Host`, and before its visitor's
 * headers. Node's client writes it last, and Vite's proxy in lower case.
 */
function isOwnClose(names: string[]): boolean {
  const at = names.indexOf('Connection')
  return at === -1 || at === names.length - 1
}

/**
 * nginx can be told to pass an upgrade on, and then writes its headers in front of both `Host` and
 * the visitor's key. A browser starts with `Host`, and `ws` with the key.
 */
function isOwnUpgrade(request: RequestInfo, connection: string): boolean {
  if (!/\bUpgrade\b/.test(connection)) return false
  const names = namesOf(request)
  const host = placeOf(names, 'host')
  return host === 0 || placeOf(names.slice(0, host), 'sec-websocket-key') !== -1
}

/**
 * Whether the visitors that the request names were named by a proxy. One that names nobody passes
 * on whatever its visitor wrote, such as `X-Forwarded-For: 127.0.0.1`.
 */
function isNamedByProxy(request: RequestInfo): boolean {
  const names = namesOf(request)
  const named = names.findIndex((name) => VISITOR_HEADERS.includes(name.toLowerCase()))
  // HAProxy writes every name in lower case, and its own look no different from its visitor's.
  const host = names.indexOf('Host')
  if (named === -1 || host === -1) return false
  // nginx puts what it was told to set before its visitor's headers, which never precede `Host`.
  if (named < host) return true
  // Left to itself, nginx asks for this very socket. A proxy that was set up keeps the browser's `Host`.
  const port = /:(\d+)$/.exec(request.headers.host ?? '')?.[1]
  const { localPort } = request
  return port === undefined ? localPort !== 80 && localPort !== 443 : Number(port) !== localPort
}
