import { type Batch, type Entry, type RequestSummary, rankOf } from '../../../protocol/wire.js'
import { valuesOf } from '../../console/history.js'
import { format } from '../../console/report.js'
import { BASE, withoutBase } from './base.js'

/** Deeper groups are shown at this depth. */
const MAX_NESTING = 12
const MAX_TAGS = 100
const MAX_PROBLEM_LENGTH = 300

/** An entry that the page shows. */
export interface Line {
  entry: Entry
  /** The line that opened the group around it. */
  parent: Line | undefined
  /** Its own, or its group's. */
  tag: string | undefined
  /** What the filter searches, in lower case. */
  text: string
}

/** How many entries have one level, and how the first of them begins. */
export interface Tally {
  count: number
  first: string
}

function plainText(entry: Entry): string {
  const values = valuesOf(entry, BASE)
  try {
    return values.length > 0 ? withoutBase(format(values)) : ''
  } catch {
    // A logged field can hide a method of its object. The entry still shows, and is found by its tag.
    return ''
  }
}

/** All that the page knows of one request. */
export class WatchedRequest {
  readonly summary: RequestSummary
  readonly entries: Entry[] = []
  readonly lines: Line[] = []
  readonly steps: Entry[] = []
  readonly tags = new Set<string>()
  readonly errors: Tally = { count: 0, first: '' }
  readonly warnings: Tally = { count: 0, first: '' }
  /** The length of the messages that brought it. */
  size = 0
  /** Rises with each change, so that a view knows when to draw again. */
  revision = 0
  private readonly open: Line[] = []

  constructor(
    { id, method, url, start }: Batch,
    readonly isUntrusted: boolean,
  ) {
    this.summary = { id, method, url, start }
  }

  /** A crash or a warning of the whole process comes as a batch too. */
  get isRequest(): boolean {
    return this.summary.method !== 'process'
  }

  /** The client went away before there was a response. */
  get isAborted(): boolean {
    return this.summary.status === undefined && this.summary.ms !== undefined
  }

  /** How bad the status is, on the scale of the levels. */
  get rank(): number {
    const { status = 0 } = this.summary
    return rankOf(status >= 500 ? 'error' : status >= 400 || this.isAborted ? 'warn' : 'debug')
  }

  add({ status, ms }: Batch, entries: Entry[]): void {
    if (status !== undefined) this.summary.status = status
    if (ms !== undefined) this.summary.ms = ms
    for (const entry of entries) this.addEntry(entry)
    this.revision++
  }

  private addEntry(entry: Entry): void {
    this.entries.push(entry)
    if (entry.m === 'groupEnd') this.open.pop()
    if (entry.m === 'groupEnd' || entry.z) return
    const text = plainText(entry)
    const variables = entry.l?.map(plainText).join(' ') ?? ''
    const line: Line = {
      entry,
      parent: this.open[Math.min(this.open.length, MAX_NESTING) - 1],
      tag: entry.t ?? this.open.at(-1)?.tag,
      text: `${entry.t ?? ''} ${entry.s ?? ''} ${text} ${variables}`.toLowerCase(),
    }
    this.lines.push(line)
    if (entry.m?.startsWith('group')) this.open.push(line)
    if (entry.d) this.steps.push(entry)
    if (entry.t && this.tags.size < MAX_TAGS) this.tags.add(entry.t)
    if (entry.m === 'error' || entry.m === 'warn') {
      const tally = entry.m === 'error' ? this.errors : this.warnings
      tally.count++
      tally.first ||= text.slice(0, MAX_PROBLEM_LENGTH).split('\n')[0] as string
    }
  }
}
