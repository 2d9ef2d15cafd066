import type { IncomingMessage } from 'node:http'
import type { Settings } from '../settings.js'
import { forwardedAddresses, forwardedHosts, inRanges, isLoopback } from './addresses.js'
import { isHttps } from './cookies.js'
import { SignIn } from './sign-in.js'

/** Browsers resolve these to loopback by themselves, whatever DNS says. */
const LOOPBACK_HOST = /^(?:(?:[\w-]+\.)*localhost\.?|127(?:\.\d{1,3}){3}|\[::1\])(?::\d+)?$/i
const ADDRESS_HOST = /^(?:\d{1,3}(?:\.\d{1,3}){3}|\[[\da-f:.]+\])(?::\d+)?$/i

export function hostOf({ headers }: IncomingMessage): string {
  return headers.host ?? String(headers[':authority'] ?? '')
}

/** The origin of the page that made the request, if it says. */
export function pageOriginOf({ headers }: IncomingMessage): string | undefined {
  return headers.origin ?? (headers.referer && /^https?:\/\/[^/?#]+/.exec(headers.referer)?.[0])
}

/**
 * Threat: pages are exempt from the origin check, so another site's `fetch` sets the header that
 * marks a page load, and reads the logs through the app's own CORS rules.
 */
function mayPoseAsPage({ headers }: IncomingMessage): boolean {
  if (headers.origin === undefined || headers['upgrade-insecure-requests'] === undefined) return false
  return (headers['sec-fetch-mode'] ?? 'cors') === 'cors'
}

/** Decides who the developer is. A refusal is a sentence that says what would admit the request. */
export class Access {
  readonly signIn: SignIn | undefined
  private readonly isListed: (address: string) => boolean
  private readonly hosts: string[]
  private readonly origins: Set<string>

  constructor(private readonly settings: Settings) {
    const { allow, password, hosts, origins } = settings
    this.signIn = password === undefined ? undefined : new SignIn(password)
    this.isListed = inRanges(typeof allow === 'function' ? [] : allow)
    this.hosts = hosts.map((host) => host.toLowerCase())
    this.origins = new Set(origins.map((origin) => new URL(origin).origin))
  }

  /** Why this visitor may not see logs, or `undefined` for the developer. */
  refusal(req: IncomingMessage): string | undefined {
    const refusal = this.peerRefusal(req)
    if (refusal !== undefined && !this.signIn?.isSignedIn(req)) return refusal
    return mayPoseAsPage(req) ? this.originRefusal(req) : undefined
  }

  /**
   * Threat: another site's script, running in the developer's own browser, calls this server and
   * reads the logs. Returns why the calling page may not, or `undefined`.
   */
  originRefusal(req: IncomingMessage): string | undefined {
    const site = req.headers['sec-fetch-site']
    // Only the browser can write this header. It holds where `Origin` is withheld as `null`.
    const stated = req.headers.origin
    if (site === 'same-origin' && (stated === undefined || stated === 'null')) return undefined
    const origin = pageOriginOf(req)
    const accepted =
      origin === undefined
        ? site === undefined || site === 'none' || (site === 'same-site' && LOOPBACK_HOST.test(hostOf(req)))
        : this.acceptsOrigin(origin, req)
    if (accepted) return undefined
    if (origin === 'null') return 'it came from a sandboxed frame or a file, which has no origin to accept.'
    return `it came from a page at ${origin ?? 'another site'}. If that page is yours, add its origin to the "origins" option.`
  }

  /** Whether `origin` is the server's own, as the browser or a proxy in between names it. */
  isOwnOrigin(origin: string, req: IncomingMessage): boolean {
    const host = /^https?:\/\/([^/]+)$/.exec(origin)?.[1]
    if (host === undefined) return false
    const { headers } = req
    if (headers['sec-fetch-site'] === 'same-origin') return true
    // Threat: anyone on the network can forge a page at the plain HTTP twin of an HTTPS server.
    if (origin.startsWith('http:') && isHttps(req)) return false
    if (host === hostOf(req).toLowerCase()) return true
    // Threat: a `fetch` names its own origin in a forwarding header. A WebSocket can set no headers.
    return headers['sec-websocket-key'] !== undefined && forwardedHosts(headers).includes(host)
  }

  private acceptsOrigin(origin: string, req: IncomingMessage): boolean {
    if (this.origins.has(origin) || this.isOwnOrigin(origin, req)) return true
    // In production, a page on the developer's own machine is just another site.
    const host = /^https?:\/\/([^/]+)$/.exec(origin)?.[1]
    if (host === undefined) return false
    return this.isNamedHost(host) || (!this.settings.production && LOOPBACK_HOST.test(host))
  }

  private peerRefusal(req: IncomingMessage): string | undefined {
    const peer = req.socket.remoteAddress ?? 'a local socket'
    const isAllowed = this.isAllowed(req, peer)
    if (!isAllowed) {
      const admit = 'Use the "allow" or "password" option to admit it.'
      if (this.settings.production) return `this is production. ${admit}`
      if (!isLoopback(peer)) return `it came from ${peer}, which is not this machine. ${admit}`
    }
    // A function has seen the whole request. An address may be that of a proxy.
    if (!isAllowed || typeof this.settings.allow !== 'function') {
      const visitors = forwardedAddresses(req.headers)
      // Threat: a proxy makes every visitor look like its own trusted address. Bare nginx names
      // nobody, and only its HTTP/1.0 gives it away.
      if (req.httpVersion === '1.0' && !(isAllowed && visitors.length > 0)) {
        return 'it used HTTP/1.0, as a proxy does that hides its visitors. Use the "password" option.'
      }
      // Forwarding headers can be forged, so they never admit a peer that is not trusted itself.
      const stranger = visitors.find(
        (address) => !isLoopback(address) && !(isAllowed && this.isListed(address)),
      )
      if (stranger !== undefined) {
        return `a proxy at ${peer} forwarded it for ${stranger}. Use the "password" option, or list both in "allow".`
      }
    }
    // Threat: DNS rebinding, where another site's name comes to point at this machine. That takes
    // a name, so an allowed peer may use a bare address.
    for (const host of [hostOf(req), ...forwardedHosts(req.headers)]) {
      if (LOOPBACK_HOST.test(host) || this.isNamedHost(host)) continue
      if (isAllowed && ADDRESS_HOST.test(host)) continue
      return `it asked for the host "${host}". If that name is yours, add it to the "hosts" option.`
    }
    return undefined
  }

  private isAllowed(req: IncomingMessage, peer: string): boolean {
    const { allow, output } = this.settings
    if (typeof allow !== 'function') return this.isListed(peer)
    try {
      const verdict: unknown = allow(req)
      // An async function's promise is truthy, and would admit everybody.
      if (verdict instanceof Promise) {
        verdict.catch(() => {})
        output.noticeOnce('allow', 'the "allow" function must return true or false, not a promise.')
      }
      return verdict === true
    } catch (error) {
      output.noticeOnce('allow', `the "allow" function threw, so the request is not trusted: ${error}`)
      return false
    }
  }

  private isNamedHost(host: string): boolean {
    if (this.hosts.length === 0 || !/^(?:[\w.-]+|\[[\da-f:]+\])(?::\d+)?$/i.test(host)) return false
    const withPort = host.toLowerCase()
    return [withPort, withPort.replace(/:\d+$/, '')].some((name) =>
      this.hosts.some((rule) => (rule[0] === '*' ? name.endsWith(rule.slice(1)) : name === rule)),
    )
  }
}
