import type { Batch } from '../../protocol/wire.js'
import { entriesOf, kindOf } from './traffic.js'

/** Compares what the tabs print with what the server was asked to log. */
export class Tally {
  private readonly printed: Set<number>[]
  /** For each request, how many entries its markers say are missing. */
  private readonly marked: Uint32Array
  private twice = 0
  private elsewhere = 0
  printedAt = Date.now()

  constructor(requests: number) {
    this.printed = Array.from({ length: requests }, () => new Set())
    this.marked = new Uint32Array(requests)
  }

  add({ url, entries }: Batch, isOwn: (request: number) => boolean): void {
    this.printedAt = Date.now()
    const request = Number(url.split('/').at(-1))
    const printed = this.printed[request] as Set<number>
    for (const { v } of entries) {
      const [first, entry] = v as [number | string, number]
      if (typeof first === 'string') {
        const missing = /^\[(\d+) .*raise limits\.\w+\]$/.exec(first)?.[1]
        this.marked[request] = (this.marked[request] as number) + Number(missing ?? 0)
      } else if (printed.has(entry)) {
        this.twice++
      } else {
        printed.add(entry)
        if (!isOwn(request)) this.elsewhere++
      }
    }
  }

  result(entryLimit: number) {
    const sums = { logged: 0, printed: 0, cut: 0, dropped: 0, unmarked: 0 }
    const examples: string[] = []
    this.printed.forEach(({ size }, request) => {
      const kind = kindOf(request)
      const logged = entriesOf(kind)
      const marks = this.marked[request] as number
      // A dropped marker counts as one entry, and hides how many it stood for.
      const over = Math.max(0, logged - entryLimit)
      const missing = logged - over - size
      const needed = missing > 0 && over > 0 ? missing + 1 : missing + over
      const unmarked = Math.max(0, needed - marks)
      sums.logged += logged
      sums.printed += size
      sums.cut += over
      sums.dropped += missing - Math.min(missing, unmarked)
      sums.unmarked += unmarked
      if (unmarked > 0 && examples.length < 10) examples.push(`request ${request} (${kind.name})`)
    })
    return { ...sums, twice: this.twice, elsewhere: this.elsewhere, examples }
  }
}
