import type { Method } from '../../protocol/wire.js'
import type { Settings } from '../config/settings.js'
import type { Dispatcher } from '../delivery/dispatcher.js'
import type { HeldSocket } from '../delivery/socket-holders.js'
import type { RequestInfo } from '../request/request-info.js'
import type { Timeline } from '../timeline/timeline.js'
import { OutsideScope } from './outside-scope.js'
import { RequestScope } from './request-scope.js'
import { type Call, Scope } from './scope.js'

/** How long one {@link Stretch} takes entries. */
const STRETCH_MS = 1000

/** One of the app's sockets, held by a trusted page. */
export interface TrustedSocket extends HeldSocket {
  readonly settings: Settings
  readonly dispatcher: Dispatcher
  /** These two title its entries. */
  readonly method: string
  readonly status: number
  closedAt?: number
}

/** The entries of one short stretch of a handler's work, which travel and are limited as a request's are. */
class Stretch extends RequestScope {
  /** The time from the event to its latest entry. */
  worked = 0

  override get elapsed(): number {
    return this.worked
  }
}

/**
 * The scope of one event of a socket: its opening, a message or its end. A handler has no response
 * that would end it, and a timer of its own may log for hours. So its entries are collected in
 * stretches, each with limits of its own, and an event that logs nothing starts none.
 */
export class SocketScope extends Scope {
  private stretch: Stretch | undefined
  private began: number | undefined = performance.now()

  constructor(
    private readonly socket: TrustedSocket,
    /** Names the event, in the place of a request's URL. Not yet masked. */
    private readonly name: string,
  ) {
    super(socket.settings)
  }

  override get title(): string {
    return `${this.socket.method} ${this.settings.redactor.text(this.name)}`
  }

  override openTimeline(): Timeline | undefined {
    return this.current().openTimeline()
  }

  override wants(method: Method, captured = false): boolean {
    return this.passesLevel(method) && this.current().wants(method, captured)
  }

  override record(call: Call): void {
    this.current().record(call)
  }

  override report(call: Call): void {
    const scope = this.current()
    // The process may be about to die, and the report goes to whichever tab is known by then.
    this.socket.dispatcher.socketHolders.settle()
    scope.report(call)
  }

  private current(): Scope {
    const { settings, dispatcher, closedAt } = this.socket
    const now = performance.now()
    if (dispatcher.closed || (closedAt !== undefined && now - closedAt > settings.limits.keptMs))
      return new OutsideScope(settings, dispatcher)
    this.stretch ??= this.open()
    this.began ??= now
    this.stretch.worked = Math.round((now - this.began) * 10) / 10
    return this.stretch
  }

  private open(): Stretch {
    const { settings, dispatcher, caller, method, status } = this.socket
    // Only these two fields are read of a scope's request, unless that scope is the current one.
    const request = { method, url: this.name } as RequestInfo
    const stretch = new Stretch(settings, dispatcher, request, caller, 'header')
    stretch.status = status
    dispatcher.socketHolders.assign(this.socket, stretch.id)
    setTimeout(() => this.end(stretch), STRETCH_MS).unref()
    return stretch
  }

  private end(stretch: Stretch): void {
    this.stretch = this.began = undefined
    try {
      stretch.close('finished')
    } catch (error) {
      this.settings.output.fault(error)
    }
  }
}
