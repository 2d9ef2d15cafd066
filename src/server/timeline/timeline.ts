import { basename } from 'node:path'
import { parseSite, TIMELINE_TAG, type Timing } from '../../protocol/wire.js'
import type { Site } from '../locations/project.js'
import type { Scope } from '../scope.js'
import { drawChart, formatMs, type Row, shorten } from './chart.js'

/** From this many runs on, a query looks like a loop that one query could replace. */
const REPEATS = 10
const MAX_ROWS = 1000
const MAX_BARS = 1000
const MAX_WARNINGS = 5

/** Something that took time, before it has a place in a request. */
export interface Step {
  kind: Timing['kind']
  /** Masked. Steps with one kind, name and site share a row. */
  name: string
  /** By `performance.now()`. */
  began: number
  site: Site | undefined
}

/** The scope of a request, which has a start to measure from. */
type TimedScope = Scope & { began: number; timeline: Timeline | undefined }

/** What one request spent its time on. A request gets one with its first step. */
export class Timeline {
  private readonly rows = new Map<string, Row>()
  private readonly running = new Set<Step>()
  private readonly flagged = new Set<Row>()
  /** Steps that began since the last chart. */
  private isNews = false

  constructor(private readonly scope: TimedScope) {}

  static of(scope: Scope): Timeline | undefined {
    // A scope can come from another copy of this module, so `instanceof` would not do.
    const request = scope as Partial<TimedScope>
    if (request.began === undefined) return undefined
    request.timeline ??= new Timeline(request as TimedScope)
    return request.timeline
  }

  get isIdle(): boolean {
    return this.running.size === 0
  }

  begin(step: Step): void {
    this.isNews = true
    if (this.running.size < MAX_ROWS) this.running.add(step)
  }

  /** Returns when the step began, in milliseconds after the request did. */
  finish(step: Step, ms: number): number {
    this.running.delete(step)
    const at = step.began - this.scope.began
    const key = `${step.kind} ${step.site?.text} ${step.name}`
    const row = this.rows.get(key) ?? { ...step, at, count: 0, ms: 0, bars: [] }
    if (this.rows.size < MAX_ROWS) this.rows.set(key, row)
    row.count++
    row.ms += ms
    if (row.bars.length < MAX_BARS) row.bars.push([at, at + ms])
    return at
  }

  /** In order of their start. A step that is still running counts until now. */
  list(): Row[] {
    const now = performance.now() - this.scope.began
    const unfinished = [...this.running].map((step): Row => {
      const at = step.began - this.scope.began
      return { ...step, at, count: 1, ms: now - at, bars: [[at, now]], isRunning: true }
    })
    return [...this.rows.values(), ...unfinished].sort((one, other) => one.at - other.at)
  }

  /** Ends the request's entries with the repeated queries and the chart. Never throws. */
  print(): void {
    if (!this.isNews) return
    this.isNews = false
    const { scope } = this
    try {
      const rows = this.list()
      for (const row of rows) this.flag(row)
      const lead = drawChart(rows, performance.now() - scope.began)
      const site = rows.find((row) => row.site)?.site
      scope.record({ method: 'log', values: [], lead, tag: TIMELINE_TAG, site, extra: { z: 1 } })
    } catch (error) {
      scope.settings.output.fault(error)
    }
  }

  private flag(row: Row): void {
    const { kind, name, count, ms, site } = row
    if (kind !== 'query' || count < REPEATS || this.flagged.has(row) || this.flagged.size >= MAX_WARNINGS)
      return
    this.flagged.add(row)
    const place = site && parseSite(site.text)
    // No folder, because DevTools would make a dead link of `/routes/cart.ts:6`.
    const from = place ? ` from ${basename(place.file)}:${place.line}` : ''
    const total = ms > 0 ? `, ${formatMs(ms)} in all` : ''
    const lead = `This query ran ${count} times${from}${total}: ${shorten(name, 300)}`
    this.scope.record({ method: 'warn', values: [], lead, tag: TIMELINE_TAG, site })
  }
}
