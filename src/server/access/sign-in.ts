import { createHmac, scryptSync, timingSafeEqual } from 'node:crypto'
import type { IncomingMessage } from 'node:http'
import { LRUCache } from 'lru-cache'
import { readCookie } from './cookies.js'

export const AUTH_COOKIE = 'console-bridge-auth'
export const SESSION_SECONDS = 12 * 60 * 60

const WINDOW_MS = 60_000
const TRIES_PER_PEER = 5
/** Threat: guesses spread over many addresses. */
const TRIES_IN_ALL = 50
const EVERYBODY = '*'

export type Attempt = { token: string } | { retryAfter: number } | 'wrong'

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
    this.key = scryptSync(password, 'console-bridge sign-in 1', 32)
    this.expected = this.sign(`password ${password}`)
  }

  attempt(password: string, req: IncomingMessage): Attempt {
    const peer = req.socket.remoteAddress ?? ''
    const limits = [[peer, TRIES_PER_PEER] as const, [EVERYBODY, TRIES_IN_ALL] as const]
    for (const [who, tries] of limits) {
      if ((this.failures.get(who) ?? 0) < tries) continue
      return { retryAfter: Math.max(1, Math.ceil(this.failures.getRemainingTTL(who) / 1000)) }
    }
    // Threat: timing. Digests have one length, and are compared in constant time.
    if (timingSafeEqual(this.sign(`password ${password}`), this.expected)) {
      return { token: this.tokenUntil(Math.floor(Date.now() / 1000) + SESSION_SECONDS) }
    }
    for (const [who] of limits) this.failures.set(who, (this.failures.get(who) ?? 0) + 1)
    return 'wrong'
  }

  isSignedIn(req: IncomingMessage): boolean {
    return this.isValid(readCookie(req, AUTH_COOKIE))
  }

  isValid(token: string | undefined): boolean {
    const expires = Number(token && /^([1-9]\d{0,11})\.[\w-]{43}$/.exec(token)?.[1])
    if (!token || !(expires * 1000 > Date.now())) return false
    return timingSafeEqual(Buffer.from(token), Buffer.from(this.tokenUntil(expires)))
  }

  private tokenUntil(expires: number): string {
    return `${expires}.${this.sign(`session ${expires}`).toString('base64url')}`
  }

  private sign(text: string): Buffer {
    return createHmac('sha256', this.key).update(text).digest()
  }
}
