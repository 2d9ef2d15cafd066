import type { Batch, Count, Entry, Envelope } from '../protocol/wire.js'
import type { Trust } from './responses.js'

/** How long entries that a response announced may take, before the console says that they are missing. */
const PATIENCE_MS = 5000
/** More than fit in a server's default `keptBytes`, so that none that it may send again is forgotten. */
const MAX_REQUESTS = 50_000

interface Account {
  /** The number of the first entry that this tab has not had. */
  next: number
  /** How many entries the response announced. */
  expected: number
  /** From the response, and waiting for the server to say that they are ours. */
  held: Batch[]
  /** Accepted, and waiting for the rest of their console group. */
  gathered?: Batch | undefined
  timer?: number
}

const missing = (count: number, why: string): Entry => ({
  m: 'warn',
  v: [`[${count} entries ${why}; raise limits.keptBytes]`],
})

/** Passes on each entry once and in order, by whichever ways and however often it arrives. */
export class Ledger {
  private readonly accounts = new Map<string, Account>()

  constructor(private readonly print: (batch: Batch) => void) {}

  count(id: string): number {
    return this.of(id).next
  }

  response({ ids, batches = [] }: Envelope, url: string, trust: Trust): void {
    if (trust === 'none') return
    for (const [id, expected] of ids) {
      const account = this.of(id)
      account.expected = expected
      const own = batches.filter((batch) => batch.id === id)
      // What comes in one response is one group, however long the server took over it.
      const [first] = own
      const entries = own.flatMap((batch) => batch.entries)
      if (first) account.held.push({ ...(own.at(-1) as Batch), from: first.from, entries })
      if (trust === 'full') this.release(account)
      clearTimeout(account.timer)
      if (account.next < expected)
        this.await(account, { id, method: '', url, start: 0, from: 0, entries: [] })
    }
  }

  /** The server says from which entry on the request is ours: -1 for none. */
  granted([id, owed]: Count): void {
    const account = this.of(id)
    account.next = Math.max(account.next, owed < 0 ? account.expected : owed)
    this.release(account)
  }

  /** The server sends in order, so a gap is entries that it no longer had. */
  batch(batch: Batch, owed = 0): void {
    this.granted([batch.id, owed])
    const account = this.of(batch.id)
    const gap = batch.from - account.next
    this.accept(account, batch, gap > 0 ? [missing(gap, 'were dropped before this tab got them')] : [])
  }

  private of(id: string): Account {
    const account = this.accounts.get(id) ?? { next: 0, expected: 0, held: [] }
    this.accounts.set(id, account)
    if (this.accounts.size > MAX_REQUESTS) this.accounts.delete(this.accounts.keys().next().value as string)
    return account
  }

  private release(account: Account): void {
    for (let batch = account.held[0]; batch && batch.from <= account.next; batch = account.held[0]) {
      account.held.shift()
      this.accept(account, batch, [])
    }
  }

  private accept(account: Account, batch: Batch, marker: Entry[]): void {
    const fresh = batch.entries.slice(Math.max(0, account.next - batch.from))
    if (fresh.length === 0) return
    account.next = batch.from + batch.entries.length
    account.gathered = { ...batch, entries: (account.gathered?.entries ?? []).concat(marker, fresh) }
    if (!batch.more) this.flush(account)
  }

  private flush(account: Account): void {
    if (account.gathered) this.print(account.gathered)
    account.gathered = undefined
  }

  private await(account: Account, blank: Batch): void {
    const before = account.next
    account.timer = setTimeout(() => {
      if (account.next >= account.expected) return
      if (account.next > before) return this.await(account, blank)
      for (const batch of account.held.splice(0)) this.batch(batch)
      this.flush(account)
      const count = account.expected - account.next
      const why = 'have not arrived: the server is out of reach, has restarted or has dropped them'
      if (count > 0) this.print({ ...blank, entries: [missing(count, why)] })
    }, PATIENCE_MS)
  }
}
