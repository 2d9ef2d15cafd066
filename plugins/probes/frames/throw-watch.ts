import type { PluginApi, PluginRequest } from '../../../server/plugin-api.js'
import type { Debugger } from '../inspector/debugger.js'
import { Mistake } from '../inspector/mistake.js'
import { type Pause, Pauser } from './pauser.js'
import { Unmuting } from './unmuting.js'

/** No event tells that an inspector port has opened, and a client needs longer than this to attach. */
const POLL_MS = 25
/** It switches off when no browser that is signed in has made a request for this long. */
const IDLE_MS = 10 * 60_000
const SIGN_IN_CHECK_MS = 1000
/** Throws beyond those that a request of the developer's is granted, and the time in which they count. */
const MAX_THROWS = 300
const WINDOW_MS = 5000
const GRANTED_THROWS = 10
const COOL_DOWN_MS = 60_000

/** Pauses at each throw in the process, for as long as that is safe and cheap. */
export class ThrowWatch {
  private pauser: Pauser | undefined
  private poll: NodeJS.Timeout | undefined
  private wantedAt = -Infinity
  private offUntil = -Infinity
  private window = { start: -Infinity, throws: 0 }
  private readonly throwsByRequest = new WeakMap<PluginRequest, number>()
  private readonly unmuting = new Unmuting()
  /** Why it is off, until a request has been told. */
  private news: string | undefined
  private hasGivenWay = false

  constructor(
    private readonly api: PluginApi,
    private readonly v8: () => Debugger,
    private readonly onThrow: (request: PluginRequest, pause: Pause, pauser: Pauser) => void,
  ) {}

  get isOn(): boolean {
    return this.pauser !== undefined
  }

  onRequest(request: PluginRequest): void {
    if (this.pauser) this.check()
    const now = performance.now()
    if ((this.pauser && now - this.wantedAt < SIGN_IN_CHECK_MS) || !request.isSignedIn) return
    this.wantedAt = now
    if (!this.pauser && now >= this.offUntil) this.start()
    if (this.news) request.log.warn(this.news)
    this.news = undefined
  }

  stop(): void {
    clearInterval(this.poll)
    // The setting is one for the whole process, and would outlast our connection.
    this.pauser?.connection.ask('Debugger.setPauseOnExceptions', { state: 'none' })
    this.pauser?.close()
    this.pauser = undefined
  }

  private start(): void {
    if (this.api.isInspectorOpen()) {
      this.giveWay()
      return
    }
    try {
      this.pauser = new Pauser(this.api, this.v8().scripts, (pause, pauser) => this.onPause(pause, pauser))
    } catch (error) {
      if (!(error instanceof Mistake)) throw error
      this.offUntil = Infinity
      this.tell(`. ${error.message}`)
      return
    }
    this.pauser.connection.ask('Debugger.setPauseOnExceptions', { state: 'all' })
    this.v8().breakpoints.takeOver = (place, hit) => this.takeHit(place, hit)
    this.poll = setInterval(() => this.check(), POLL_MS).unref()
    this.hasGivenWay = false
  }

  private check(): void {
    if (this.api.isInspectorOpen()) this.giveWay()
    else if (performance.now() - this.wantedAt > IDLE_MS) this.stop()
  }

  /** A debugger would stop at every throw, and an idle client would never let the process go on. */
  private giveWay(): void {
    this.stop()
    if (!this.hasGivenWay) this.tell(' while an inspector port is open, to give way to a real debugger.')
    this.hasGivenWay = true
  }

  private takeHit(place: string, hit: () => void): boolean {
    const mayPause = this.pauser && performance.now() >= this.offUntil && !this.api.isInspectorOpen()
    const request = mayPause ? this.api.currentRequest() : undefined
    return request?.isSignedIn === true && this.unmuting.take(request, place, hit)
  }

  private onPause(pause: Pause, pauser: Pauser): void {
    const isThrow = pause.reason === 'exception' || pause.reason === 'promiseRejection'
    if (this.unmuting.settle(isThrow)) return
    const current = this.api.currentRequest()
    const request = current?.isSignedIn ? current : undefined
    const throws = request ? (this.throwsByRequest.get(request) ?? 0) + 1 : Infinity
    if (request) this.throwsByRequest.set(request, throws)
    if (throws > GRANTED_THROWS && this.isFlooded()) {
      this.coolDown(request)
    } else if (request && isThrow) {
      this.onThrow(request, pause, pauser)
    }
  }

  private isFlooded(): boolean {
    const now = performance.now()
    if (now - this.window.start > WINDOW_MS) this.window = { start: now, throws: 0 }
    return ++this.window.throws > MAX_THROWS
  }

  private coolDown(request: PluginRequest | undefined): void {
    // V8 is in the middle of using the connection, so that is closed a moment later.
    this.pauser?.connection.ask('Debugger.setPauseOnExceptions', { state: 'none' })
    this.pauser?.connection.ask('Debugger.setSkipAllPauses', { skip: true })
    queueMicrotask(() => this.stop())
    this.offUntil = performance.now() + COOL_DOWN_MS
    this.tell(
      ` for a minute: the app throws all the time (over ${MAX_THROWS} times in ${WINDOW_MS / 1000} seconds), and each throw is slow.`,
    )
    if (!request) return
    request.log.warn(this.news)
    this.news = undefined
  }

  private tell(why: string): void {
    this.news = `The variables of errors are off${why}`
    this.api.notice(this.news.replace('The', 'the'))
  }
}
