import { TRACE_TAG, type TracedLines } from '../../../protocol/probes.js'
import type { PluginRequest } from '../../../server/plugin-api.js'
import type { Evaluate } from '../inspector/evaluate.js'
import { Mistake } from '../inspector/mistake.js'
import type { Place } from '../inspector/script.js'
import { listingOf } from './listing.js'
import { CallFinder, entriesAmong, MAX_STEPS, type Plan, type Target } from './plan.js'

const MAX_CALLS = 200
/** Setting this many breakpoints blocks the server for about a second. */
const MAX_PLACES = 10_000
/** What runs after the response is listed once more, when it has rested this long. */
const LATE_MS = 100

/** One request's way through the file. */
interface Run {
  finder: CallFinder
  calls: number
  hits: Map<Place, number>
  isListingDue: boolean
}

export function planTrace(target: Target): Plan {
  const { file, places } = target
  if (places.length === 0) throw new Mistake(`${file} has no function, so no request reaches it.`)
  if (places.length > MAX_PLACES) throw new Mistake(`${file} is too large to trace. Use logpoints.`)
  const entries = entriesAmong(places)
  const runs = new WeakMap<PluginRequest, Run>()

  function scheduleListing(run: Run, request: PluginRequest): void {
    let isLate = true
    run.isListingDue = true
    const list = () => {
      run.isListingDue = false
      printListing(target, run, request)
    }
    // Not at once, since the handler may have lines left after the one that ended the response.
    request.onEnd(() => (isLate ? setTimeout(list, LATE_MS).unref() : setImmediate(list)))
    isLate = false
  }

  return {
    places,
    line: 0,
    maxHits: MAX_STEPS,
    onHit(place, evaluate, request) {
      const run = runs.get(request) ?? {
        finder: new CallFinder(entries),
        calls: 0,
        hits: new Map(),
        isListingDue: false,
      }
      runs.set(request, run)
      run.hits.set(place, (run.hits.get(place) ?? 0) + 1)
      if (!run.isListingDue) scheduleListing(run, request)
      if (!run.finder.isCall(place) || ++run.calls > MAX_CALLS) return
      const log = request.log.tag(TRACE_TAG).at(file, place.fnLine)
      const { name, parameters } = place.fn
      const title = `${name || 'anonymous'}()`
      if (parameters.length > 0) log(title.replaceAll('%', '%%'), argumentsOf(parameters, evaluate))
      else log(title)
    },
  }
}

function argumentsOf(names: string[], evaluate: Evaluate): object {
  const read = (name: string) => {
    try {
      return evaluate(name)
    } catch {
      return '[optimised away]'
    }
  }
  return Object.fromEntries(names.map((name) => [name, read(name)]))
}

function printListing(
  { api, file, lines: source, places }: Target,
  { hits, calls }: Run,
  request: PluginRequest,
): void {
  // A line has several places, and counts as often as the first of them that ran.
  const counts = new Map<number, number>()
  for (const place of places) if (!counts.get(place.line)) counts.set(place.line, hits.get(place) ?? 0)
  const ran = [...counts].filter(([, count]) => count > 0)
  const value: TracedLines = {
    file,
    lines: Object.fromEntries(counts.size > api.limits.items ? ran : counts),
  }
  const log = request.log.tag(TRACE_TAG).at(file, ran[0]?.[0])
  if (calls > MAX_CALLS) log.warn(`[${calls - MAX_CALLS} more calls; a trace shows ${MAX_CALLS}]`)
  log(value, `\n${listingOf(source, counts)}`)
}
