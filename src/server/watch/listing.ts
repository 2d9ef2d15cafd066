import type { Batch } from '../../protocol/wire.js'
import type { RequestScope } from '../request-scope.js'
import { summarize } from '../request-summary.js'

/** A request that takes longer is listed before it ends. */
const HANGING_MS = 750

/**
 * Tells watchers what no entry would: that a silent request hangs or has ended, and that a client
 * gave up. `scope.isListed` would not do, as it also offers the request to tabs.
 */
export class Listing {
  private readonly timer: NodeJS.Timeout

  constructor(private readonly scope: RequestScope) {
    this.timer = setTimeout(() => this.list(false), HANGING_MS).unref()
  }

  /** Call it after the scope's last flush. */
  end(): void {
    clearTimeout(this.timer)
    this.list(true)
  }

  private list(isOver: boolean): void {
    const { scope } = this
    const isAborted = isOver && scope.status === undefined
    if (scope.publishedRoute !== undefined && !isAborted) return
    try {
      const batch = summarize(scope) as Batch
      if (isAborted) batch.ms = scope.elapsed
      batch.from = scope.published
      batch.entries = []
      const { id, start, caller, publishedRoute: route = 'none' } = scope
      const piece = { from: batch.from, count: 0, json: JSON.stringify(batch) }
      scope.publish({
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
    } catch (error) {
      scope.settings.output.fault(error)
    }
  }
}
