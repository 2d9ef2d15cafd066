import type { Batch, Count, Entry, Envelope } from '../../protocol/wire.js'
import type { Trust } from './responses.js'

/** How long entries that a response announced may take, before the console says that they are missing. */
const MISSING_AFTER_MS = 5000
/** More than fit in a server's default `keptBytes`, so that none that it may send again is forgotten. */
const MAX_REQUESTS = 50_000

/** How far one request's entries have come. */
interface Progress {
  /** The number of the first entry that this tab has not had. */
  next: number
  /** How many entries the response announced. */
  expected: number
  /** From the response, and waiting for the server to say that they are ours. */
  held: Batch[]
  /** Accepted, and waiting for the rest of their console group. */
  unprinted?: Batch | undefined
  timer?: number
}

const missing = (count: number, why: string): Entry => ({
  m: 'warn',
  v: [`[${count} entries ${why}; raise limits.keptBytes]`],
})

/** Passes on each entry once and in order, by whichever ways and however often it arrives. */
export class Sequencer {
  private readonly requests = new Map<string, Progress>()

  constructor(private readonly print: (batch: Batch) => void) {}

  /** How many of a request's entries this tab has had. */
  count(id: string): number {
    return this.progressOf(id).next
  }

  /** Takes the entries that came in a response. Without full trust they wait for the server's grant. */
  response({ ids, batches = [] }: Envelope, url: string, trust: Trust): void {
    if (trust === 'none') return
    for (const [id, expected] of ids) {
      const progress = this.progressOf(id)
      progress.expected = expected
      const own = batches.filter((batch) => batch.id === id)
      // What comes in one response is one group, however long the server took over it.
      const [first] = own
      const entries = own.flatMap((batch) => batch.entries)
      if (first) progress.held.push({ ...(own.at(-1) as Batch), from: first.from, entries })
      if (trust === 'full') this.release(progress)
      clearTimeout(progress.timer)
      if (progress.next < expected)
        this.warnIfMissing(progress, { id, method: '', url, start: 0, from: 0, entries: [] })
    }
  }

  /** The server says from which entry on the request is ours: -1 for none. */
  granted([id, owed]: Count): void {
    const progress = this.progressOf(id)
    progress.next = Math.max(progress.next, owed < 0 ? progress.expected : owed)
    this.release(progress)
  }

  /** Takes a batch from the transport. The server sends in order, so a gap is entries that it no longer had. */
  batch(batch: Batch, owed = 0): void {
    this.granted([batch.id, owed])
    const progress = this.progressOf(batch.id)
    const gap = batch.from - progress.next
    this.accept(progress, batch, gap > 0 ? [missing(gap, 'were dropped before this tab got them')] : [])
  }

  private progressOf(id: string): Progress {
    const progress = this.requests.get(id) ?? { next: 0, expected: 0, held: [] }
    this.requests.set(id, progress)
    if (this.requests.size > MAX_REQUESTS) this.requests.delete(this.requests.keys().next().value as string)
    return progress
  }

  /** Accepts the held batches that are next in order. */
  private release(progress: Progress): void {
    for (let batch = progress.held[0]; batch && batch.from <= progress.next; batch = progress.held[0]) {
      progress.held.shift()
      this.accept(progress, batch, [])
    }
  }

  private accept(progress: Progress, batch: Batch, marker: Entry[]): void {
    const fresh = batch.entries.slice(Math.max(0, progress.next - batch.from))
    if (fresh.length === 0) return
    progress.next = batch.from + batch.entries.length
    progress.unprinted = { ...batch, entries: (progress.unprinted?.entries ?? []).concat(marker, fresh) }
    if (!batch.more) this.flush(progress)
  }

  private flush(progress: Progress): void {
    if (progress.unprinted) this.print(progress.unprinted)
    progress.unprinted = undefined
  }

  /** Warns of announced entries once they have stopped coming. `blank` gives the warning its title. */
  private warnIfMissing(progress: Progress, blank: Batch): void {
    const before = progress.next
    progress.timer = setTimeout(() => {
      if (progress.next >= progress.expected) return
      if (progress.next > before) return this.warnIfMissing(progress, blank)
      for (const batch of progress.held.splice(0)) this.batch(batch)
      this.flush(progress)
      const count = progress.expected - progress.next
      const why = 'have not arrived: the server is out of reach, has restarted or has dropped them'
      if (count > 0) this.print({ ...blank, entries: [missing(count, why)] })
    }, MISSING_AFTER_MS)
  }
}
