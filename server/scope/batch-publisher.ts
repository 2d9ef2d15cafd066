import type { Batch, RequestSummary } from '../../protocol/wire.js'
import type { BatchRecord, BrowserIdentity, DeliveryState, EncodedBatch } from '../store/store.js'
import type { Released } from './entry-buffer.js'

export const MAX_URL_LENGTH = 2000

/** How a request stands at the moment when its entries are published. */
export interface Standing extends Pick<RequestSummary, 'id' | 'method' | 'url' | 'start'> {
  caller: BrowserIdentity
  state: DeliveryState
  status: number | undefined
  elapsed: number
  hops: string[] | undefined
  location: string | undefined
}

/** Numbers one request's entries, encodes them as batches, and writes those to the store. */
export class BatchPublisher {
  /** How many entries have been published. */
  count = 0
  /** JSON that plugins keep with the request. It goes out with the next batch. */
  details: string | undefined
  private state: DeliveryState | undefined
  private status: number | undefined

  constructor(private readonly write: (record: BatchRecord) => void) {}

  get hasPublished(): boolean {
    return this.state !== undefined
  }

  /** Whether the request has moved on since its last batch. */
  isBehind({ state, status }: Standing): boolean {
    return state !== this.state || status !== this.status
  }

  /** With no entries, one empty batch brings the standing. `after` is how late the entries were. */
  publish(standing: Standing, { runs, files }: Released, after: number | undefined): EncodedBatch[] {
    const { id, start, caller, state: route, hops, location } = standing
    this.state = route
    this.status = standing.status
    return (runs.length > 0 ? runs : [[]]).map((entries, index) => {
      const heading = summarize(standing) as Heading
      heading.from = this.count
      if (index < runs.length - 1) heading.more = true
      if (after !== undefined) heading.after = after
      const piece = encode(heading, entries)
      const { details } = this
      this.count += entries.length
      this.details = undefined
      this.write({
        type: 'batch',
        id,
        start,
        caller,
        route,
        hops,
        location,
        files: index ? [] : files,
        piece,
        details,
      })
      return piece
    })
  }

  /** Tells watchers of the request, and changes nothing for tabs. A duration with no status means aborted. */
  publishStatus(standing: Standing, isAborted: boolean): void {
    const summary = summarize(standing)
    if (isAborted) summary.ms = standing.elapsed
    const { id, start, caller } = standing
    const route = this.state ?? 'none'
    const piece = encode({ ...summary, from: this.count }, [])
    this.write({
      type: 'batch',
      id,
      start,
      caller,
      route,
      hops: undefined,
      location: undefined,
      files: [],
      piece,
    })
  }
}

type Heading = Omit<Batch, 'entries'>

function summarize(standing: Standing): RequestSummary {
  const { id, method, start, status } = standing
  const summary: RequestSummary = { id, method, url: standing.url.slice(0, MAX_URL_LENGTH), start }
  if (status !== undefined) {
    summary.status = status
    summary.ms = standing.elapsed
  }
  return summary
}

/** The entries are JSON already, so the batch is put together as text. */
function encode(heading: Heading, entries: string[]): EncodedBatch {
  const json = `${JSON.stringify(heading).slice(0, -1)},"entries":[${entries.join(',')}]}`
  return { from: heading.from, count: entries.length, json }
}
