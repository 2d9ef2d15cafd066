import type { Method } from '../../protocol/wire.js'
import type { Dispatcher } from '../delivery/dispatcher.js'
import type { RequestInfo } from '../request/request-info.js'
import type { BatchRecord, BrowserIdentity } from '../store/store.js'
import { RequestScope } from './request-scope.js'
import type { Call, Scope } from './scope.js'

const NOBODY: BrowserIdentity = { browser: undefined, agent: '', page: undefined }

/**
 * Collects an untrusted request for the watchers that were connected when it came. Its batches
 * never join the recent requests, which is where tabs, plugins and later watchers read.
 */
export class UntrustedScope extends RequestScope {
  readonly isUntrusted = true
  private readonly audience: readonly string[]

  constructor(
    /** Where the request's entries go with no watcher. They still do, so the terminal shows the same. */
    private readonly outside: Scope,
    dispatcher: Dispatcher,
    request: RequestInfo,
  ) {
    super(outside.settings, dispatcher, request, NOBODY, 'none')
    this.audience = dispatcher.watchers.ids
    this.echo = false
  }

  /** The terminal shows counters and timers too. */
  override get labels(): Map<string, number> {
    return this.outside.labels
  }

  override wants(method: Method, captured = false): boolean {
    return this.outside.wants(method, captured) || super.wants(method, captured)
  }

  override record(call: Call): void {
    this.outside.record(call)
    // Where the terminal wanted the entry, this request's limits have not been asked yet.
    const isUnasked = this.outside.wants(call.method, call.captured)
    if (!isUnasked || super.wants(call.method, call.captured)) this.recordSummary(call)
  }

  override report(call: Call): void {
    // What led up to a crash comes before it.
    this.sendNow()
    super.report(call)
  }

  /** Records for the watchers alone. With none, the terminal would get no chart of this request either. */
  protected override recordSummary(call: Call): void {
    if (!this.isLetGo()) super.record(call)
  }

  protected override publish({ piece: { json }, files }: BatchRecord): void {
    if (this.isWatched())
      this.dispatcher.watchers.untrusted.publish({ type: 'visit', watchers: this.audience, json, files })
  }

  protected override isLetGo(): boolean {
    return !this.isWatched() || super.isLetGo()
  }

  private isWatched(): boolean {
    const { ids } = this.dispatcher.watchers
    return ids === this.audience || this.audience.some((id) => ids.includes(id))
  }
}

/** A scope can come from another copy of this module, so `instanceof` would not do. */
export const isUntrusted = (scope: Scope) => (scope as Partial<UntrustedScope>).isUntrusted === true
