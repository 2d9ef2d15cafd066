import type { IncomingMessage } from 'node:http'
import type { Method } from '../../protocol/wire.js'
import type { Hub } from '../delivery/hub.js'
import type { BatchRecord, Caller } from '../delivery/store.js'
import { RequestScope } from '../request-scope.js'
import type { Call, Scope } from '../scope.js'

const NOBODY: Caller = { browser: undefined, agent: '', page: undefined }

/**
 * Collects an untrusted request for the watchers that were connected when it came. Its batches
 * never enter the archive, which is where tabs, plugins and later watchers read.
 */
export class VisitorScope extends RequestScope {
  readonly isUntrusted = true
  private readonly audience: readonly string[]
  private isCharting = false

  constructor(
    /** Where the request's entries go with no watcher. They still do, so the terminal shows the same. */
    private readonly outside: Scope,
    hub: Hub,
    req: IncomingMessage,
  ) {
    super(outside.settings, hub, req, NOBODY, 'none')
    this.audience = hub.watchers.ids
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
    if (!this.isCharting) {
      this.outside.record(call)
      // Where the terminal wanted the entry, this request's limits have not been asked yet.
      const isUnasked = this.outside.wants(call.method, call.captured)
      if (isUnasked && !super.wants(call.method, call.captured)) return
    }
    if (!this.isLetGo()) super.record(call)
  }

  override report(call: Call): void {
    // What led up to a crash comes before it.
    this.sendNow()
    super.report(call)
  }

  override stopClock(): void {
    this.isCharting = true
    super.stopClock()
    this.isCharting = false
  }

  override publish({ piece: { json }, files }: BatchRecord): void {
    if (this.isWatched())
      this.hub.watchers.visits.publish({ type: 'visit', watchers: this.audience, json, files })
  }

  protected override isLetGo(): boolean {
    return !this.isWatched() || super.isLetGo()
  }

  private isWatched(): boolean {
    const { ids } = this.hub.watchers
    return ids === this.audience || this.audience.some((id) => ids.includes(id))
  }
}
