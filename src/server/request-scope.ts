import { randomUUID } from 'node:crypto'
import type { IncomingMessage } from 'node:http'
import type { Batch, Entry, Method } from '../protocol/wire.js'
import { unsent } from './capture/unsent.js'
import type { Hub } from './delivery/hub.js'
import type { BatchRecord, Caller, Piece, Route } from './delivery/store.js'
import { cutMarker } from './limits.js'
import { OutsideScope } from './outside-scope.js'
import { MAX_URL_LENGTH, summarize } from './request-summary.js'
import { type Call, Scope } from './scope.js'
import type { Settings } from './settings.js'
import type { Timeline } from './timeline/timeline.js'
import { Copier } from './values/copier.js'

/**
 * How long entries wait for their response, which alone knows the right tab. After it the handler
 * counts as hanging and they go to the most likely tab, still within a second.
 */
const HOLD_MS = 750
/** A request that is over its limit says so at most this often. */
const MARKER_MS = 1000
/** Entries are encoded in pieces of about this size, which a tab can parse without a stall. */
const PIECE_BYTES = 64 * 1024
/** A page that never ends would collect markers for ever. Later ones take the socket. */
const MAX_CARRIED_MARKERS = 10
const MAX_REMEMBERED_ERRORS = 20

/** Collects one request's entries and publishes them, encoded, as numbered pieces. */
export class RequestScope extends Scope {
  readonly id = randomUUID()
  readonly method: string
  readonly start = Date.now()
  readonly began = performance.now()
  /** Made by the request's first span, query or captured call. */
  timeline: Timeline | undefined
  /** The redirects that led to this request, oldest first. */
  hops: string[] | undefined
  /** Where this response redirects to. */
  location: string | undefined
  status: number | undefined
  /** Whether entries are written to the terminal too. */
  echo: boolean
  /** Whether the request is published even with no entries, for those who list requests. */
  isListed = false
  /** Masked JSON that a plugin wants kept with the request. It goes out with the next piece. */
  details: string | undefined
  /** How many entries have been published. */
  published = 0
  publishedRoute: Route | undefined
  /** When set, takes each published piece, for a response that will carry them. */
  carried: Piece[] | undefined
  /** Let go when the response closes: a stray timer can keep this scope alive for ever. */
  req: IncomingMessage | undefined

  private readonly rawUrl: string
  private maskedUrl: string | undefined
  private ms: number | undefined
  private closedAt: number | undefined
  /** Entries not yet published, in runs that each become one piece. */
  private pending: Entry[][] = []
  private runBytes = 0
  private files: Set<string> | undefined
  private errors: unknown[] | undefined
  private count = 0
  private bytes = 0
  private dropped = 0
  private markedAt = 0
  private markers = 0
  private publishedStatus: number | undefined
  private holdTimer: NodeJS.Timeout | undefined
  private flushSoon: NodeJS.Immediate | undefined

  constructor(
    settings: Settings,
    readonly hub: Hub,
    req: IncomingMessage & { originalUrl?: string },
    readonly caller: Caller,
    /** How the entries are expected to reach a tab, as far as is known yet. */
    public route: Route,
  ) {
    super(settings)
    this.req = req
    this.method = req.method ?? 'GET'
    this.rawUrl = req.originalUrl ?? req.url ?? '/'
    this.echo = settings.terminal === 'always' || (settings.terminal === 'auto' && route === 'none')
  }

  get elapsed(): number {
    return this.ms ?? Math.round((performance.now() - this.began) * 10) / 10
  }

  get title(): string {
    return `${this.method} ${this.url.slice(0, MAX_URL_LENGTH)}`
  }

  /** Masked. */
  get url(): string {
    this.maskedUrl ??= this.settings.redactor.text(this.rawUrl)
    return this.maskedUrl
  }

  /** The entries that come after the published ones. */
  get unpublished(): Entry[] {
    return this.pending.flat()
  }

  override wants(method: Method, captured = false): boolean {
    if (this.isLetGo()) return super.wants(method, captured)
    if (!this.passesLevel(method)) return false
    if (!this.isFull() || (captured && method === 'error' && this.hasReserve())) return true
    this.dropped++
    this.schedule()
    return false
  }

  override record(call: Call): void {
    if (this.isLetGo()) {
      super.record(call)
      return
    }
    const copier = new Copier(this.settings, Math.max(this.room, call.captured ? PIECE_BYTES : 0))
    const entry = this.createEntry(call, copier)
    this.files ??= new Set()
    if (call.site) this.files.add(call.site.file)
    if (copier.files) for (const file of copier.files) this.files.add(file)
    if (call.files) for (const file of call.files) this.files.add(file)
    this.add(entry, copier.bytes)
    if (this.echo && !call.captured) this.settings.output.entry(entry, this.title)
    this.schedule()
  }

  override report(call: Call): void {
    if (this.route === 'none' || this.isLetGo()) {
      // No tab waits for this request, but a crash or a warning concerns them all.
      new OutsideScope(this.settings, this.hub).report(call)
    } else if (call.method === 'error') {
      this.recordError(call.values.at(-1), call)
      this.sendNow()
    } else if (this.wants(call.method, true)) {
      this.record(call)
    }
  }

  /** Gives what is pending to the most likely tab, without waiting for the response. */
  sendNow(): void {
    try {
      this.hub.lastWords(this.id, () => this.flush())
    } catch (error) {
      this.settings.output.fault(error)
    }
  }

  /** Whether an error of the app's has been recorded. */
  get hasFailed(): boolean {
    return Boolean(this.errors?.length)
  }

  hasShown(error: unknown): boolean {
    return this.errors?.includes(error) === true
  }

  /** Records an error that the app threw, once, however many handlers pass it on. */
  recordError(error: unknown, call?: Call): void {
    this.errors ??= []
    if (!this.settings.capture.errors || this.errors.includes(error)) return
    if (!this.wants('error', true)) return
    if (this.errors.push(error) > MAX_REMEMBERED_ERRORS) this.errors.shift()
    this.record(call ?? { method: 'error', values: [error], captured: true })
  }

  /** Takes over the redirects that were waiting for a request to this URL. */
  findHops(): void {
    this.hops ??= this.hub.takeHops(this)
  }

  /** Another process's redirect was heard of only after this request had come. */
  findLateHops(): void {
    this.findHops()
    if (!this.hops) return
    // A response that has not begun finds them by itself.
    if (this.route === 'streaming') this.awaitEnd()
    else if (this.status !== undefined && this.route !== 'loading') this.flush()
  }

  /** Publishes what is pending, and any change in how the request stands. */
  flush(route: Route = this.route): void {
    clearTimeout(this.holdTimer)
    clearImmediate(this.flushSoon)
    if (this.holdTimer || this.flushSoon) unsent.delete(this)
    this.holdTimer = this.flushSoon = undefined
    this.route = route
    if (this.dropped > 0) this.markDropped()
    const isKnown = this.isListed || this.publishedRoute !== undefined || this.hops !== undefined
    const changed = route !== this.publishedRoute || this.status !== this.publishedStatus
    if (this.pending.length === 0 && !(isKnown && changed)) return

    const runs = this.pending.length > 0 ? this.pending : [[]]
    let files = this.files ? [...this.files] : []
    this.pending = []
    this.files = undefined
    this.runBytes = 0
    this.publishedRoute = route
    this.publishedStatus = this.status
    for (const entries of runs) {
      const batch = summarize(this) as Batch
      batch.from = this.published
      if (entries !== runs.at(-1)) batch.more = true
      batch.entries = entries
      const piece: Piece = { from: this.published, count: entries.length, json: JSON.stringify(batch) }
      this.published += entries.length
      // An empty piece still brings the status for the entries before it.
      const isNews = piece.count > 0 || this.carried?.length
      if (isNews && this.markers <= MAX_CARRIED_MARKERS) this.carried?.push(piece)
      const { id, caller, hops, location, start, details } = this
      this.publish({ type: 'batch', id, start, caller, route, hops, location, files, piece, details })
      files = []
      this.details = undefined
    }
  }

  publish(record: BatchRecord): void {
    this.hub.publish(record)
  }

  /** Fixes the duration, so that all the request's groups show the same one. */
  stopClock(): void {
    this.ms = this.elapsed
    this.timeline?.print()
  }

  /** The response has ended, or the client has gone. */
  close(): void {
    this.stopClock()
    this.closedAt = Date.now()
    this.req = undefined
    this.carried = undefined
  }

  private get room(): number {
    return this.settings.limits.requestBytes - this.bytes
  }

  private isFull(): boolean {
    return this.count >= this.settings.limits.entries || this.room <= 0
  }

  /** The error that ends a flood of entries matters most, so a little room is kept for errors. */
  private hasReserve(): boolean {
    return this.count < this.settings.limits.entries + 5 && this.room > -4 * PIECE_BYTES
  }

  protected isLetGo(): boolean {
    return this.closedAt !== undefined && Date.now() - this.closedAt > this.settings.limits.keptMs
  }

  private add(entry: Entry, bytes: number): void {
    const run = this.pending[this.pending.length - 1]
    if (run && this.runBytes < PIECE_BYTES) {
      run.push(entry)
      this.runBytes += bytes
    } else {
      this.pending.push([entry])
      this.runBytes = bytes
    }
    this.count++
    this.bytes += bytes
  }

  private markDropped(): void {
    const limit = this.room <= 0 ? 'requestBytes' : 'entries'
    const entry: Entry = { m: 'warn', v: [cutMarker(`${this.dropped} more entries`, limit)] }
    this.add(entry, 0)
    // A marker must not use up the room that is kept for errors.
    this.count--
    this.dropped = 0
    this.markers++
    this.markedAt = Date.now()
    if (this.echo) this.settings.output.entry(entry, this.title)
  }

  private schedule(): void {
    if (this.flushSoon || this.holdTimer) return
    unsent.add(this)
    if (this.route === 'waiting' || this.route === 'loading' || this.route === 'streaming') {
      this.holdTimer = setTimeout(RequestScope.flushHeld, HOLD_MS, this).unref()
    } else if (this.pending.length === 0 && Date.now() - this.markedAt < MARKER_MS) {
      this.holdTimer = setTimeout(RequestScope.flushSafely, MARKER_MS, this).unref()
    } else {
      this.flushSoon = setImmediate(RequestScope.flushSafely, this)
    }
  }

  /** The response is under way. If it does not end soon, no tab's observer will report it. */
  awaitEnd(): void {
    if (this.published > 0 || this.hops) this.schedule()
  }

  private static flushHeld(scope: RequestScope): void {
    scope.route = scope.route === 'loading' ? 'preview' : 'unseen'
    RequestScope.flushSafely(scope)
  }

  private static flushSafely(scope: RequestScope): void {
    try {
      scope.flush()
    } catch (error) {
      scope.settings.output.fault(error)
    }
  }
}
