import { basename } from 'node:path'
import { parseSite, TIMELINE_TAG, type Timing } from '../../protocol/wire.js'
import type { Site } from '../locations/project.js'
import { drawChart, formatMs, type Row, shorten } from './chart.js'
import { QueryReports } from './query-reports.js'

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

/** An entry that sums up a timeline. */
interface Summary {
  method: 'log' | 'warn'
  values: []
  lead: string
  tag: string
  site: Site | undefined
  extra?: { z: 1 }
}

/** What one request spent its time on. A request gets one with its first step. */
export class Timeline {
  readonly reports = new QueryReports()
  private readonly rows = new Map<string, Row>()
  private readonly running = new Set<Step>()
  private readonly flagged = new Set<Row>()
  /** Steps that began since the last chart. */
  private isNews = false

  /** `began` is the request's start, by `performance.now()`. */
  constructor(private readonly began: number) {}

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
    const at = step.began - this.began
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
    const now = performance.now() - this.began
    const unfinished = [...this.running].map((step): Row => {
      const at = step.began - this.began
      return { ...step, at, count: 1, ms: now - at, bars: [[at, now]], isRunning: true }
    })
    return [...this.rows.values(), ...unfinished].sort((one, other) => one.at - other.at)
  }

  /** Warnings of repeated queries, then the chart. Nothing if no step has begun since the last call. */
  takeSummary(): Summary[] {
    if (!this.isNews) return []
    this.isNews = false
    const rows = this.list()
    const warnings = rows.flatMap((row) => this.warningOf(row) ?? [])
    const lead = drawChart(rows, performance.now() - this.began)
    const site = rows.find((row) => row.site)?.site
    return [...warnings, { method: 'log', values: [], lead, tag: TIMELINE_TAG, site, extra: { z: 1 } }]
  }

  private warningOf(row: Row): Summary | undefined {
    const { kind, name, count, ms, site } = row
    if (kind !== 'query' || count < REPEATS || this.flagged.has(row) || this.flagged.size >= MAX_WARNINGS)
      return undefined
    this.flagged.add(row)
    const place = site && parseSite(site.text)
    // No folder, because DevTools would make a dead link of `/routes/cart.ts:6`.
    const from = place ? ` from ${basename(place.file)}:${place.line}` : ''
    const total = ms > 0 ? `, ${formatMs(ms)} in all` : ''
    const lead = `This query ran ${count} times${from}${total}: ${shorten(name, 300)}`
    return { method: 'warn', values: [], lead, tag: TIMELINE_TAG, site }
  }
}
