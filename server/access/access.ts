import type { Settings } from '../config/settings.js'
import { forwardedAddresses, forwardedHosts, inRanges, isLoopback } from '../request/addresses.js'
import { hostOf, isHttps, pageOriginOf, type RequestInfo } from '../request/request-info.js'
import { Proof } from './proof.js'
import { SignIn } from './sign-in.js'
import { SignInLink } from './sign-in-link.js'

/** Browsers resolve these to loopback by themselves, whatever DNS says. */
const LOOPBACK_HOST = /^(?:(?:[\w-]+\.)*localhost\.?|127(?:\.\d{1,3}){3}|\[::1\])(?::\d+)?$/i
const ADDRESS_HOST = /^(?:\d{1,3}(?:\.\d{1,3}){3}|\[[\da-f:.]+\])(?::\d+)?$/i

/**
 * Threat: pages are exempt from the origin check, so another site's `fetch` sets the header that
 * marks a page load, and reads the logs through the app's own CORS rules.
 */
function mayPoseAsPage({ headers }: RequestInfo): boolean {
  if (headers.origin === undefined || headers['upgrade-insecure-requests'] === undefined) return false
  return (headers['sec-fetch-mode'] ?? 'cors') === 'cors'
}

const UNPROVEN =
  'it may have come through a proxy that hides its visitors. Have the proxy pass on Host and set X-Forwarded-For, or use the "password" option.'
const UNPROVEN_BY_VALUES =
  'it has no "Connection: keep-alive", so it may have come through a proxy, and a Fetch Request cannot prove who is behind one. Use the "password" option.'

/** Whether the refused request has a trusted address and nothing against it, but lacks proof. */
export const isUnproven = (refusal: string) => refusal === UNPROVEN || refusal === UNPROVEN_BY_VALUES

/** The refusal of a Fetch `Request` that came with no address. */
export const NO_PEER =
  'the server gave no peer address, so only a sign-in is trusted. Pass on the second argument of Bun.serve or Deno.serve, or use the "peer" or "password" option.'

/** Decides who the developer is. A refusal is a sentence that says what would admit the request. */
export class Access {
  /** The sign-in by password. */
  readonly signIn: SignIn | undefined
  /** Stands in for it where a plugin runs code and there is no password. */
  link: SignInLink | undefined
  private readonly isListed: (address: string) => boolean
  private readonly proof = new Proof()
  private readonly hosts: string[]
  private readonly origins: Set<string>

  constructor(private readonly settings: Settings) {
    const { allow, password, hosts, origins } = settings
    this.signIn = password === undefined ? undefined : new SignIn(password)
    this.isListed = inRanges(typeof allow === 'function' ? [] : allow)
    this.hosts = hosts.map((host) => host.toLowerCase())
    this.origins = new Set(origins.map((origin) => new URL(origin).origin))
  }

  /** Makes sure that there is a way to sign in. */
  needSignIn(): void {
    if (!this.signIn) this.link ??= new SignInLink(this.settings)
  }

  /** The sign-in of either kind. */
  get anySignIn(): SignIn | undefined {
    return this.signIn ?? this.link?.signIn
  }

  /** Why this visitor may not see logs, or `undefined` for the developer. */
  refusal(request: RequestInfo): string | undefined {
    const refusal = this.peerRefusal(request)
    if (refusal !== undefined && !this.signIn?.isSignedIn(request)) return refusal
    return mayPoseAsPage(request) ? this.originRefusal(request) : undefined
  }

  /**
   * Threat: another site's script, running in the developer's own browser, calls this server and
   * reads the logs. Returns why the calling page may not, or `undefined`.
   */
  originRefusal(request: RequestInfo): string | undefined {
    const site = request.headers['sec-fetch-site']
    // Only the browser can write this header. It holds where `Origin` is withheld as `null`.
    const stated = request.headers.origin
    if (site === 'same-origin' && (stated === undefined || stated === 'null')) return undefined
    const origin = pageOriginOf(request)
    const accepted =
      origin === undefined
        ? site === undefined ||
          site === 'none' ||
          (site === 'same-site' && LOOPBACK_HOST.test(hostOf(request)))
        : this.acceptsOrigin(origin, request)
    if (accepted) return undefined
    if (origin === 'null') return 'it came from a sandboxed frame or a file, which has no origin to accept.'
    return `it came from a page at ${origin ?? 'another site'}. If that page is yours, add its origin to the "origins" option.`
  }

  /** Notes a poll from an accepted origin, for a runtime where a tab's socket cannot prove itself. */
  notePoll(request: RequestInfo): void {
    // A sign-in does not count, or the socket would outlast it.
    if (this.peerRefusal(request) === undefined) this.proof.vouchForTab(request)
  }

  /** Whether `origin` is the server's own, as the browser or a proxy in between names it. */
  isOwnOrigin(origin: string, request: RequestInfo): boolean {
    const host = /^https?:\/\/([^/]+)$/.exec(origin)?.[1]
    if (host === undefined) return false
    const { headers } = request
    if (headers['sec-fetch-site'] === 'same-origin') return true
    // Threat: anyone on the network can forge a page at the plain HTTP twin of an HTTPS server.
    if (origin.startsWith('http:') && isHttps(request)) return false
    if (host === hostOf(request).toLowerCase()) return true
    // Threat: a `fetch` names its own origin in a forwarding header. A WebSocket can set no headers.
    return headers['sec-websocket-key'] !== undefined && forwardedHosts(headers).includes(host)
  }

  private acceptsOrigin(origin: string, request: RequestInfo): boolean {
    if (this.origins.has(origin) || this.isOwnOrigin(origin, request)) return true
    // In production, a page on the developer's own machine is just another site.
    const host = /^https?:\/\/([^/]+)$/.exec(origin)?.[1]
    if (host === undefined) return false
    return this.isNamedHost(host) || (!this.settings.production && LOOPBACK_HOST.test(host))
  }

  private peerRefusal(request: RequestInfo): string | undefined {
    if (request.peer === undefined && !request.rawHeaders) return NO_PEER
    const peer = request.peer ?? 'a local socket'
    const isAllowed = this.isAllowed(request, peer)
    const { allow, production, trustLoopback } = this.settings
    if (!isAllowed) {
      const admit = 'Use the "allow" or "password" option to admit it.'
      if (production) return `this is production. ${admit}`
      if (!isLoopback(peer)) return `it came from ${peer}, which is not this machine. ${admit}`
      if (!trustLoopback) return `"trustLoopback" is off. ${admit}`
    }
    // A function has seen the whole request. An address may be that of a proxy.
    const isJudged = isAllowed && typeof allow === 'function'
    if (!isJudged) {
      const visitors = forwardedAddresses(request.headers)
      if (request.httpVersion === '1.0' && !(isAllowed && visitors.length > 0)) {
        return 'it used HTTP/1.0, as a proxy does that hides its visitors. Use the "password" option.'
      }
      // Forwarding headers can be forged, so they never admit a peer that is not trusted itself.
      const stranger = visitors.find(
        (address) => !(trustLoopback && isLoopback(address)) && !(isAllowed && this.isListed(address)),
      )
      if (stranger !== undefined) {
        return `a proxy at ${peer} forwarded it for ${stranger}. Use the "password" option, or list both in "allow".`
      }
    }
    // Threat: DNS rebinding, where another site's name comes to point at this machine. That takes
    // a name, so an allowed peer may use a bare address.
    for (const host of [hostOf(request), ...forwardedHosts(request.headers)]) {
      if (LOOPBACK_HOST.test(host) || this.isNamedHost(host)) continue
      if (isAllowed && ADDRESS_HOST.test(host)) continue
      return `it asked for the host "${host}". If that name is yours, add it to the "hosts" option.`
    }
    if (isJudged || this.proof.holdsFor(request)) return undefined
    return request.rawHeaders ? UNPROVEN : UNPROVEN_BY_VALUES
  }

  private isAllowed(request: RequestInfo, peer: string): boolean {
    const { allow, output } = this.settings
    if (typeof allow !== 'function') return this.isListed(peer)
    try {
      const verdict: unknown = allow(request.native as never)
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
