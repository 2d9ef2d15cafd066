// Reads our `Server-Timing` metric from the browser's own timing records, so that the page's
// `fetch` and `XMLHttpRequest` stay as they are.
import { type Envelope, METRIC_PREFIX } from '../../protocol/wire.js'

/**
 * Whether the entries that a response holds are new. With `none` they may come from a cache, and
 * with `late` the server may have given them to another tab; either way the server knows.
 */
export type Trust = 'full' | 'late' | 'none'

/** Less than the server waits for a claim before it gives a request's entries to some other tab. */
const LATE_MS = 600

export const pageTiming = () =>
  performance.getEntriesByType('navigation')[0] as PerformanceNavigationTiming | undefined

export function envelopeOf(timing: PerformanceResourceTiming): Envelope | undefined {
  // Behind a gateway that has a bridge too, the last metric is the nearest server's.
  const name = timing.serverTiming?.findLast((metric) => metric.name.startsWith(METRIC_PREFIX))?.name
  try {
    const binary = atob((name as string).slice(METRIC_PREFIX.length).replace(/-/g, '+').replace(/_/g, '/'))
    const envelope = JSON.parse(new TextDecoder().decode(Uint8Array.from(binary, (c) => c.charCodeAt(0))))
    return Array.isArray(envelope.ids) ? envelope : undefined
  } catch {
    // There is no such metric, or it is the app's own.
    return undefined
  }
}

export function trustIn(timing: PerformanceResourceTiming): Trust {
  if (timing.transferSize === 0 || timing.workerStart > 0) return 'none'
  return performance.now() - timing.responseStart > LATE_MS ? 'late' : 'full'
}

/** Reports this page's response and every later one, those from before the call included. */
export function observe(report: (envelope: Envelope, timing: PerformanceResourceTiming) => void): void {
  const read = (timing: PerformanceResourceTiming | undefined) => {
    // A frame prints its own response.
    if (!timing?.serverTiming?.length || timing.initiatorType.endsWith('frame')) return
    const envelope = envelopeOf(timing)
    if (envelope) report(envelope, timing)
  }
  read(pageTiming())
  new PerformanceObserver((list) => {
    for (const timing of list.getEntries()) read(timing as PerformanceResourceTiming)
  }).observe({ type: 'resource', buffered: true })
}
