import type { Batch, Entry } from '../../../protocol/wire.js'
import { WatchedRequest } from './request.js'
import { counted } from './words.js'

const MAX_REQUESTS = 5000
const MAX_SIZE = 32 * 1024 * 1024
/** For how many requests the page remembers which entries it has had, so that a replay repeats none. */
const MAX_COUNTS = 50_000

const marker = (count: number, why: string): Entry => ({
  m: 'warn',
  v: [`[${counted(count, 'entry', 'entries')} ${why}]`],
})

/** The requests that the page holds. It takes each entry once, however often the stream sends it. */
export class Requests {
  /** In order of arrival. */
  readonly kept = new Map<string, WatchedRequest>()
  /** Stays when older ones are dropped, because someone is reading it. */
  pinned: WatchedRequest | undefined
  /** How many were dropped to make room. */
  dropped = 0
  /** The stream is sending its kept requests, which the page may have had before. */
  isReplaying = false
  private size = 0
  private readonly counts = new Map<string, { next: number; start: number }>()
  /** The latest start of a request whose count was forgotten. */
  private forgottenUntil = 0

  /** Returns the entries that are new. */
  take(batch: Batch, isUntrusted: boolean, size: number): Entry[] {
    const { id, from, start } = batch
    const had = this.counts.get(id)?.next
    if (had === undefined && this.isReplaying && start <= this.forgottenUntil) return []
    const next = had ?? 0
    const fresh = batch.entries.slice(Math.max(0, next - from))
    if (from > next) fresh.unshift(marker(from - next, 'did not reach this page'))
    this.counts.set(id, { next: Math.max(next, from + batch.entries.length), start })

    let request = this.kept.get(id)
    if (!request) {
      if (had !== undefined && fresh.length === 0) return []
      request = new WatchedRequest(batch, isUntrusted)
      this.kept.set(id, request)
      if (next > 0) request.add(batch, [marker(next, 'came earlier and left this list')])
    }
    request.add(batch, fresh)
    if (fresh.length > 0) {
      request.size += size
      this.size += size
    }
    this.trim(request)
    return fresh
  }

  clear(): void {
    this.kept.clear()
    this.size = this.dropped = 0
  }

  private trim(newest: WatchedRequest): void {
    for (const [id, request] of this.kept) {
      if (this.kept.size <= MAX_REQUESTS && this.size <= MAX_SIZE) break
      if (request === this.pinned || request === newest) continue
      this.kept.delete(id)
      this.size -= request.size
      this.dropped++
    }
    if (this.counts.size <= MAX_COUNTS) return
    // A tenth at a time, since each pass from a map's start steps over all that was deleted there.
    for (const [id, { start }] of this.counts) {
      if (this.counts.size <= MAX_COUNTS * 0.9) break
      if (this.kept.has(id)) continue
      this.counts.delete(id)
      this.forgottenUntil = Math.max(this.forgottenUntil, start)
    }
  }
}
