import { type Entry, type Method, parseSite } from '../../protocol/wire.js'
import type { Settings } from '../config/settings.js'
import { type DeliveryEvent, holdsEntries, next } from '../delivery/delivery-state.js'
import type { Dispatcher } from '../delivery/dispatcher.js'
import type { RequestInfo } from '../request/request-info.js'
import { randomUUID } from '../runtime/node.js'
import type { BatchRecord, BrowserIdentity, DeliveryState, EncodedBatch } from '../store/store.js'
import { Timeline } from '../timeline/timeline.js'
import { Copier } from '../values/copier.js'
import { BatchPublisher, MAX_URL_LENGTH } from './batch-publisher.js'
import { BATCH_BYTES, EntryBuffer } from './entry-buffer.js'
import { OutsideScope } from './outside-scope.js'
import { encodePlainEntry } from './plain-entry.js'
import { ReleaseTimer } from './release-timer.js'
import { type Call, Scope } from './scope.js'

/** What all requests together may hold unpublished. One request's default limit fits, so it prints as one group. */
const MAX_HELD_BYTES = 12 * 1024 * 1024
/** While someone watches, a request that takes longer is listed before it ends. */
const HANGING_MS = 750

/** One request's entries. They go into the buffer, and from there to the publisher when they are released. */
export class RequestScope extends Scope {
  readonly id = randomUUID()
  readonly method: string
  readonly start = Date.now()
  readonly buffer: EntryBuffer
  readonly publisher = new BatchPublisher((record) => this.publish(record))
  /** Made by the request's first span, query or captured call. */
  timeline: Timeline | undefined
  /** The redirects that led to this request, oldest first. */
  hops: string[] | undefined
  /** Where this response redirects to. */
  location: string | undefined
  status: number | undefined
  /** Whether entries are written to the terminal too. */
  protected echo: boolean

  private readonly timer = new ReleaseTimer(this)
  private readonly began = performance.now()
  private readonly rawUrl: string
  private readonly hangTimer: NodeJS.Timeout | undefined
  private maskedUrl: string | undefined
  private ms: number | undefined
  private closedAt: number | undefined
  /** How long after the response the first entry in the buffer came. */
  private lateBy: number | undefined
  /** Whether a plugin wants the request stored even with no entries. */
  private isKept = false
  private endListeners: (() => void)[] | undefined

  constructor(
    settings: Settings,
    readonly dispatcher: Dispatcher,
    request: RequestInfo,
    readonly caller: BrowserIdentity,
    private delivery: DeliveryState,
  ) {
    super(settings)
    this.request = request
    this.method = request.method
    this.rawUrl = request.url
    this.buffer = new EntryBuffer(settings.limits, dispatcher)
    this.echo = settings.terminal === 'always' || (settings.terminal === 'auto' && delivery === 'none')
    if (dispatcher.watchers.isOn) this.hangTimer = setTimeout(() => this.list(false), HANGING_MS).unref()
  }

  /** How the entries are expected to reach a tab, as far as is known yet. Only events change it. */
  get state(): DeliveryState {
    return this.delivery
  }

  override get isFromTool(): boolean {
    return this.delivery === 'none'
  }

  get elapsed(): number {
    return this.ms ?? Math.round((performance.now() - this.began) * 10) / 10
  }

  override get title(): string {
    return `${this.method} ${this.url.slice(0, MAX_URL_LENGTH)}`
  }

  /** Masked. */
  get url(): string {
    this.maskedUrl ??= this.settings.redactor.text(this.rawUrl)
    return this.maskedUrl
  }

  override openTimeline(): Timeline {
    this.timeline ??= new Timeline(this.began)
    return this.timeline
  }

  override wants(method: Method, captured = false): boolean {
    if (this.isLetGo()) return super.wants(method, captured)
    if (!this.passesLevel(method)) return false
    if (this.buffer.hasRoom(captured && method === 'error')) return true
    this.buffer.dropped++
    this.schedule()
    return false
  }

  override record(call: Call): void {
    if (this.isLetGo()) {
      super.record(call)
      return
    }
    const { buffer } = this
    const plain = this.echo || call.captured ? undefined : encodePlainEntry(call, this.settings, buffer.room)
    if (call.site) buffer.pointAt(call.site.file)
    if (plain) buffer.add(plain.json, plain.bytes)
    else this.copy(call)
    if (call.files) for (const file of call.files) buffer.pointAt(file)
    this.noteLateness()
    // The store has one limit for all requests together, so a crowd of large ones waits there.
    if (this.dispatcher.heldBytes > MAX_HELD_BYTES) this.flush()
    this.schedule()
  }

  override report(call: Call): void {
    if (this.isFromTool || this.isLetGo()) {
      // No tab waits for this request, but a crash or a warning concerns them all.
      new OutsideScope(this.settings, this.dispatcher).report(call)
      return
    }
    if (this.wants(call.method, true)) this.record(call)
    if (call.method === 'error') this.sendNow()
  }

  override onEnd(listener: () => void): void {
    if (this.closedAt !== undefined) this.contain(listener)
    else if (this.endListeners) this.endListeners.push(listener)
    else this.endListeners = [listener]
  }

  /** Stores the request even if it logs nothing, with this JSON beside it. */
  keep(details: string): void {
    this.isKept = true
    this.publisher.details = details
  }

  /** Takes over the redirects that were waiting for a request to this URL. */
  findHops(): void {
    this.hops ??= this.dispatcher.takeHops(this)
  }

  /** Looks again, for a redirect of another process that was heard of only after this request had come. */
  findLateHops(): void {
    this.findHops()
    if (!this.hops) return
    // A response that has not begun finds them by itself.
    if (this.state === 'streaming') this.awaitEnd()
    else if (this.status !== undefined && this.state !== 'loading') this.flush()
  }

  advance(event: DeliveryEvent): void {
    this.delivery = next(this.delivery, event)
  }

  /** Publishes the buffer's entries, and any change in how the request stands. Returns the new batches. */
  flush(event?: DeliveryEvent): EncodedBatch[] {
    const { buffer, publisher } = this
    this.timer.stop()
    if (event) this.advance(event)
    if (buffer.dropped > 0) this.markDropped()
    const isKnown = this.isKept || publisher.hasPublished || this.hops !== undefined
    if (buffer.isEmpty && !(isKnown && publisher.isBehind(this))) return []
    const { lateBy } = this
    this.lateBy = undefined
    return publisher.publish(this, buffer.release(), lateBy)
  }

  /** The body is under way. If it does not end soon, no tab will see the response, so one is picked. */
  awaitEnd(): void {
    if (this.publisher.count > 0 || this.hops) this.schedule()
  }

  onDue(wasHeld: boolean): void {
    this.contain(() => this.flush(wasHeld ? 'held-too-long' : undefined))
  }

  /** Gives the buffer's entries to the most likely tab, without waiting for the response. */
  sendNow(): void {
    this.contain(() => this.dispatcher.flushBeforeExit(this.id, () => this.flush()))
  }

  /** Fixes the duration, so that all the request's groups show the same one. */
  stopClock(): void {
    this.ms = this.elapsed
    this.printTimeline()
  }

  printTimeline(): void {
    const { timeline } = this
    if (timeline) this.contain(() => timeline.takeSummary().map((call) => this.recordSummary(call)))
  }

  /** The response has ended, or the client has gone. */
  close(event: 'finished' | 'aborted'): void {
    this.stopClock()
    this.closedAt = performance.now()
    // A stray timer of the app's can keep this scope alive for ever.
    this.request = this.details = undefined
    if (this.endListeners) for (const listener of this.endListeners.splice(0)) this.contain(listener)
    this.flush(event)
    if (!this.hangTimer) return
    clearTimeout(this.hangTimer)
    this.list(this.status === undefined)
  }

  protected recordSummary(call: Call): void {
    this.record(call)
  }

  protected publish(record: BatchRecord): void {
    this.dispatcher.publish(record)
  }

  /** Whether the request ended so long ago that what it logs now belongs to none. */
  protected isLetGo(): boolean {
    return this.closedAt !== undefined && performance.now() - this.closedAt > this.settings.limits.keptMs
  }

  /** Tells watchers what no entry would: that a silent request hangs or has ended, or that its client gave up. */
  private list(isAborted: boolean): void {
    const { publisher } = this
    if (isAborted || !publisher.hasPublished) this.contain(() => publisher.publishStatus(this, isAborted))
  }

  private copy(call: Call): void {
    const { buffer } = this
    const copier = new Copier(this.settings, Math.max(buffer.room, call.captured ? BATCH_BYTES : 0))
    const entry = this.createEntry(call, copier)
    // What was thrown need not be an error.
    const errors = copier.errors ?? (call.captured && call.method === 'error' ? call.values : undefined)
    if (errors && this.plugins) copier.bytes += this.addVariables(entry, errors)
    if (copier.files) for (const file of copier.files) buffer.pointAt(file)
    buffer.add(JSON.stringify(entry), copier.bytes)
    if (this.echo && !call.captured) this.settings.output.entry(entry, this.title)
  }

  /** Returns how many bytes the entry has grown by. */
  private addVariables(entry: Entry, errors: readonly unknown[]): number {
    const frames = this.plugins?.variablesOf(errors)
    if (!frames?.length) return 0
    entry.l = frames
    for (const { s } of frames) this.buffer.pointAt(parseSite(s).file)
    return JSON.stringify(frames).length
  }

  private markDropped(): void {
    const marker = this.buffer.markDropped()
    this.noteLateness()
    this.timer.noteMarker()
    if (this.echo) this.settings.output.entry(marker, this.title)
  }

  private noteLateness(): void {
    if (this.closedAt !== undefined) this.lateBy ??= Math.round(performance.now() - this.closedAt)
  }

  private schedule(): void {
    this.timer.start(
      holdsEntries(this.delivery) ? 'held entries' : this.buffer.isEmpty ? 'marker' : 'entries',
    )
  }

  private contain(step: () => unknown): void {
    try {
      step()
    } catch (error) {
      this.settings.output.fault(error)
    }
  }
}
