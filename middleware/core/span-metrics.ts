import { labelOf, longest, type Row } from '../../server/timeline/chart.js'
import { keepPrivate } from '../response/caching.js'
import { TIMING_HEADER } from '../response/envelope.js'
import type { Head } from '../response/head.js'

const MAX_METRICS = 10
/** Left for the request's id, which matters more. */
const RESERVED_BYTES = 400

/** Shows the longest steps in the Timing tab of DevTools' Network panel, as far as the budget allows. */
export function addSpanMetrics(head: Head, rows: Row[], budget: number): void {
  const candidates = longest(rows, MAX_METRICS)
  for (let count = candidates.length; count > 0; count--) {
    const metrics = longest(candidates, count).map(metricOf).join(', ')
    if (head.size + metrics.length + RESERVED_BYTES > budget) continue
    keepPrivate(head)
    head.add(TIMING_HEADER, metrics)
    return
  }
}

function metricOf(row: Row): string {
  // A header holds only ASCII, and some readers of this one know no escapes.
  const description = labelOf(row)
    .replace('×', 'x')
    .replaceAll('…', '...')
    .normalize('NFD')
    .replace(/[\u0300-\u036f"\\]/g, '')
    .replace(/[^ -~]/gu, '?')
  return `${row.kind};desc="${description}";dur=${row.ms.toFixed(1)}`
}
