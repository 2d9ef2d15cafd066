// The HTTP client of the commands, with its sign-in.
// It uses node:http, because `fetch` ends a quiet stream and refuses some ports.
import http, { type IncomingMessage, type RequestOptions } from 'node:http'
import https from 'node:https'
import { bridgeUrl } from '../../protocol/bridge-url.js'
import { AUTH_COOKIE } from '../../server/access/sign-in.js'
import { Failure, Unreachable } from '../messages/failure.js'
import { askPassword } from './password.js'

export const DEFAULT_URL = 'http://localhost:3000'

const CONNECT_MS = 10_000

interface Options extends Pick<RequestOptions, 'method' | 'signal'> {
  headers?: Record<string, string>
  body?: string
  /** How long the server may take to begin its answer. 0 waits for ever. */
  timeoutMs?: number
}

export class Session {
  /** Where the bridge's routes are. */
  readonly base: string
  private cookie: string | undefined
  private password = process.env.CONSOLE_BRIDGE_PASSWORD || undefined

  constructor(url = DEFAULT_URL) {
    const whole = /^\d+$/.test(url) ? `http://localhost:${url}` : url.includes('://') ? url : `http://${url}`
    const base = bridgeUrl(whole)
    // The text is not repeated, since it may be refused for holding a password.
    if (!base) throw new Failure(`the URL must be like ${DEFAULT_URL}, with no password and no query.`, 2)
    this.base = base
  }

  /** Resolves when the response's headers have come. */
  request(
    route: string,
    { body, headers, timeoutMs = CONNECT_MS, ...rest }: Options = {},
  ): Promise<IncomingMessage> {
    const { request } = this.base.startsWith('https:') ? https : http
    const cookie = this.cookie ? { cookie: this.cookie } : {}
    return new Promise((resolve, reject) => {
      // `keep-alive` shows the bridge that no proxy is in between. With no agent, the socket still closes.
      const all = { connection: 'keep-alive', ...cookie, ...headers }
      const options = { ...rest, agent: false, headers: all, timeout: timeoutMs }
      const req = request(`${this.base}/${route}`, options, (res) => {
        req.setTimeout(0)
        resolve(res)
      })
      req.on('timeout', () => req.destroy(new Error('no answer')))
      req.on('error', ({ code, message }: NodeJS.ErrnoException) =>
        reject(new Unreachable(`cannot connect to ${this.base}: ${code ?? message}. Is the server running?`)),
      )
      req.end(body)
    })
  }

  /** Whether the bridge has a password. The check keeps one from being posted to some other app. */
  async hasSignIn(): Promise<boolean> {
    const res = await this.request('login', { method: 'HEAD' })
    res.resume()
    return res.statusCode === 200 && res.headers['x-console-bridge'] !== undefined
  }

  /** With CONSOLE_BRIDGE_PASSWORD, or what the user types. Later requests carry the cookie. */
  async signIn(): Promise<void> {
    this.password ??= await askPassword()
    if (!this.password) throw new Failure(`${this.base} needs a password. Set CONSOLE_BRIDGE_PASSWORD.`)
    const res = await this.request('login', {
      method: 'POST',
      headers: { 'content-type': 'application/x-www-form-urlencoded' },
      body: new URLSearchParams({ password: this.password }).toString(),
    })
    res.resume()
    this.cookie = res.headers['set-cookie']?.find((line) => line.startsWith(`${AUTH_COOKIE}=`))?.split(';')[0]
    if (this.cookie) return
    const reasons: Record<number, string> = {
      403: 'wrong password',
      429: `too many wrong passwords; try again in ${res.headers['retry-after']} seconds`,
    }
    const status = res.statusCode as number
    const Kind = status >= 500 ? Unreachable : Failure
    throw new Kind(`cannot sign in to ${this.base}: ${reasons[status] ?? `it answered ${status}`}.`)
  }
}
