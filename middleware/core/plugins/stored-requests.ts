// The store's requests, as plugins read them.
import { cutMarker } from '../../../protocol/limits.js'
import type { Batch, Entry, RequestSummary } from '../../../protocol/wire.js'
import { isUnderWay } from '../../../server/delivery/delivery-state.js'
import type * as Api from '../../../server/plugin-api.js'
import type { KeptBatch } from '../../../server/store/kept-batch.js'
import type { StoredRequest } from '../../../server/store/recent-requests.js'

/** The entries of `batches`, then `unpublished`. `published` also counts those that the store has let go. */
export function entriesOf(batches: KeptBatch[], published: number, unpublished: string[] = []): Api.Entries {
  const lost = batches[0]?.from ?? published
  const kept = batches.map((batch) => batch.pin())
  return {
    count: Math.sign(lost) + published - lost + unpublished.length,
    *[Symbol.iterator](): Generator<Entry> {
      const marker = cutMarker(`${lost} earlier entries`, 'keptBytes').replace(/]$/, ' or limits.keptMs]')
      if (lost > 0) yield { m: 'warn', v: [marker] }
      for (const { json } of kept) yield* (JSON.parse(json) as Batch).entries
      for (const json of unpublished) yield JSON.parse(json)
    },
  }
}

/** `undefined` for a request of which no batch is here. */
export function viewOf(stored: StoredRequest | undefined): Api.StoredRequest | undefined {
  const last = stored?.batches.at(-1)
  if (!stored || !last) return undefined
  const summary: RequestSummary = JSON.parse(last.summaryJson)
  const { details } = stored
  return {
    summary,
    isAnswered: summary.status !== undefined && !isUnderWay(stored.route),
    isKept: details !== undefined,
    fields: () => JSON.parse(details ?? '{}'),
    entries: () => entriesOf(stored.batches, stored.total),
  }
}
