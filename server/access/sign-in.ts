import { LRUCache } from 'lru-cache'
import type { SignInAttempt } from '../plugin-api.js'
import { cookieHeader, readCookie } from '../request/cookies.js'
import { isHttps, type RequestInfo } from '../request/request-info.js'
import { crypto } from '../runtime/node.js'

export const AUTH_COOKIE = 'console-bridge-auth'
const SESSION_SECONDS = 12 * 60 * 60

const WINDOW_MS = 60_000
const TRIES_PER_PEER = 5
/** Threat: guesses spread over many addresses. */
const TRIES_IN_ALL = 50
const EVERYBODY = '*'

/** A browser shares a host's cookies among its ports, so one cookie holds a token for each password. */
const SEPARATOR = '~'
const MAX_TOKENS = 10

const tokensIn = (request: RequestInfo) =>
  readCookie(request, AUTH_COOKIE)?.split(SEPARATOR, MAX_TOKENS) ?? []

/** 0 for text that is no token. */
const expiryOf = (token: string) => Number(/^([1-9]\d{0,11})\.[\w-]{43}$/.exec(token)?.[1] ?? 0)
const secondsLeft = (token: string) => Math.ceil(expiryOf(token) - Date.now() / 1000)

/** Checks the password and issues tokens. They are signed, not stored, so every process takes them. */
export class SignIn {
  private readonly key: Buffer
  private readonly expected: Buffer
  private readonly failures = new LRUCache<string, number>({
    max: 1000,
    ttl: WINDOW_MS,
    noUpdateTTL: true,
  })

  constructor(password: string) {
    // Threat: guessing the password offline from a stolen cookie. A slow hash makes that costly.
    this.key = crypto().scryptSync(password, 'console-bridge sign-in 1', 32)
    this.expected = this.sign(`password ${password}`)
  }

  attempt(password: string, request: RequestInfo): SignInAttempt {
    const peer = request.peer ?? ''
    const limits = [[peer, TRIES_PER_PEER] as const, [EVERYBODY, TRIES_IN_ALL] as const]
    for (const [who, tries] of limits) {
      if ((this.failures.get(who) ?? 0) < tries) continue
      return { retryAfter: Math.max(1, Math.ceil(this.failures.getRemainingTTL(who) / 1000)) }
    }
    // Threat: timing. Digests have one length, and are compared in constant time.
    if (crypto().timingSafeEqual(this.sign(`password ${password}`), this.expected)) {
      return { token: this.newToken() }
    }
    for (const [who] of limits) this.failures.set(who, (this.failures.get(who) ?? 0) + 1)
    return 'wrong'
  }

  newToken(): string {
    return this.tokenUntil(Math.floor(Date.now() / 1000) + SESSION_SECONDS)
  }

  isSignedIn(request: RequestInfo): boolean {
    return tokensIn(request).some((token) => this.isValid(token))
  }

  isValid(token: string): boolean {
    if (secondsLeft(token) <= 0) return false
    return crypto().timingSafeEqual(Buffer.from(token), Buffer.from(this.tokenUntil(expiryOf(token))))
  }

  /** The cookie with `token` in place of this password's, or without it. Other passwords' tokens stay. */
  cookieWith(token: string | undefined, request: RequestInfo): string {
    const others = tokensIn(request).filter((other) => secondsLeft(other) > 0 && !this.isValid(other))
    const tokens = (token ? [token, ...others] : others).slice(0, MAX_TOKENS)
    const maxAge = token ? SESSION_SECONDS : Math.max(0, ...tokens.map(secondsLeft))
    return cookieHeader(AUTH_COOKIE, tokens.join(SEPARATOR), { maxAge, secure: isHttps(request) })
  }

  private tokenUntil(expires: number): string {
    return `${expires}.${this.sign(`session ${expires}`).toString('base64url')}`
  }

  private sign(text: string): Buffer {
    return crypto().createHmac('sha256', this.key).update(text).digest()
  }
}
