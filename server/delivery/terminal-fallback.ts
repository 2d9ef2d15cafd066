import type { Batch } from '../../protocol/wire.js'
import type { Settings } from '../config/settings.js'
import type { StoredRequest } from '../store/recent-requests.js'
import type { EncodedBatch } from '../store/store.js'

/** By then a tab that runs our client has acknowledged what it was sent, even a hidden one that polls. */
const GRACE_MS = 3000
const CHECK_MS = 250
/** Writing to a terminal blocks the server, so one check may take only this long. The rest waits. */
const WRITING_MS = 10

/** The entries of a request, from number `from` to before `to`, that a tab has until `due` to take. */
interface Awaited {
  stored: StoredRequest
  from: number
  to: number
  due: number
}

/** Writes to the terminal the entries of browsers' requests that no tab has acknowledged. */
export class TerminalFallback {
  /** Oldest first. It names entries by number, so that it keeps none that the store has let go. */
  private readonly awaited = new Set<Awaited>()
  private timer: NodeJS.Timeout | undefined
  /** How many entries the store let go before their turn came. */
  private missed = 0

  constructor(
    private readonly settings: Settings,
    /** Whether a tab is about to be picked for the request. */
    private readonly isFindingTab: (stored: StoredRequest) => boolean,
  ) {}

  watch(stored: StoredRequest, { from, count }: EncodedBatch): void {
    this.awaited.add({ stored, from, to: from + count, due: performance.now() + GRACE_MS })
    if (this.timer) return
    this.timer = setInterval(() => this.check(), CHECK_MS).unref()
    process.on('exit', this.close)
  }

  /** No tab will come for what has none by now. */
  readonly close = (): void => {
    const deadline = performance.now() + WRITING_MS * 100
    for (const item of this.awaited) {
      if (item.stored.owner === undefined && performance.now() < deadline) this.write(item)
    }
    this.awaited.clear()
    this.rest()
  }

  private check(): void {
    const now = performance.now()
    for (const item of this.awaited) {
      if (item.due > now) break
      const isKept = item.to > (item.stored.batches[0]?.from ?? Infinity)
      if (isKept && performance.now() > now + WRITING_MS) break
      this.awaited.delete(item)
      if (this.isFindingTab(item.stored)) this.awaited.add({ ...item, due: now + GRACE_MS })
      else this.write(item)
    }
    if (this.missed > 0) {
      const text = `${this.missed} entries that no tab took were dropped before they could be written here; raise limits.keptBytes or limits.keptMs.`
      this.settings.output.notice(text)
      this.missed = 0
    }
    if (this.awaited.size === 0) this.rest()
  }

  private write({ stored, from, to }: Awaited): void {
    const { output, inject } = this.settings
    const skipped = Math.max(0, stored.printed - from)
    if (from + skipped >= to) return
    const batch = stored.batches.find((batch) => batch.from === from && batch.count > 0)
    if (!batch) {
      this.missed += to - from - skipped
      return
    }
    try {
      const { method, url, entries }: Batch = JSON.parse(batch.json)
      // What came from the server's own console is in the terminal already.
      for (const entry of entries.slice(skipped).filter(({ c }) => !c)) {
        output.noticeOnce(
          'untaken',
          `no tab took some entries, so they are written here. ${reason(stored, inject)}`,
        )
        output.entry(entry, `${method} ${url}`)
      }
    } catch (error) {
      output.fault(error)
    }
  }

  private rest(): void {
    clearInterval(this.timer)
    this.timer = undefined
    process.off('exit', this.close)
  }
}

function reason({ owner }: StoredRequest, isInjecting: boolean): string {
  if (owner !== undefined) return 'Their tab has closed, has left the page or does not answer.'
  return isInjecting
    ? "No open page runs the client: the response was no HTML page or has not ended, or the page is another server's and must load client.js itself."
    : 'With "inject" off, a page must load client.js itself.'
}
