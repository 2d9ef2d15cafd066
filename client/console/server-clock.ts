// Moves a server's times to the page's clock. The two may disagree, as with a container or another
// machine, and the browser's timing of a response shows when the server must have worked on it.
import type { Envelope, RequestSummary } from '../../protocol/wire.js'

const MAX_RESPONSES = 1000
/** Both wall clocks count whole milliseconds. */
const ROUNDING_MS = 2

const timings = new Map<string, PerformanceResourceTiming>()
/** How far each bridge's clock was behind the browser's, when it was last compared. */
const lags = new Map<string, number>()

/** Takes the timing of a response that came from the server and not from a cache. */
export function noteResponse(envelope: Envelope, timing: PerformanceResourceTiming, base: string): void {
  timings.set(envelope.ids.at(-1)?.[0] as string, timing)
  if (timings.size > MAX_RESPONSES) timings.delete(timings.keys().next().value as string)
  // The redirects that led here have no timing, and print first, so the clocks are compared now.
  const last = envelope.batches?.at(-1)
  if (last) startOf(last, base)
}

/** When the server began a request, by the page's `performance.now()`. */
export function startOf({ id, start, ms = 0 }: RequestSummary, base: string): number {
  const now = performance.now()
  // Not `timeOrigin`, from which the page's clock drifts when the machine sleeps.
  const byWallClock = start - Date.now() + now
  const timing = timings.get(id)
  if (timing?.requestStart) {
    const { requestStart, responseStart, responseEnd } = timing
    const latest = Math.min(responseStart, (responseEnd || now) - ms)
    const fits = byWallClock > requestStart - ROUNDING_MS && byWallClock < latest + ROUNDING_MS
    // The way there is taken to be as long as the way back.
    const byTiming = requestStart + Math.max(0, responseStart - requestStart - ms) / 2
    lags.set(base, fits ? 0 : byTiming - byWallClock)
  }
  return byWallClock + (lags.get(base) ?? 0)
}
