import type { PluginApi, PluginRequest } from '../../../server/plugin-api.js'
import type { Evaluate } from '../inspector/evaluate.js'
import { Mistake } from '../inspector/mistake.js'
import type { FunctionOutline } from '../inspector/outline.js'
import type { Place } from '../inspector/script.js'

/** What a probe is to be fitted to: one script's share of a file. */
export interface Target {
  api: PluginApi
  file: string
  /** Masked. */
  lines: string[]
  places: Place[]
  /** 0 for a trace. */
  line: number
  expressions: string[]
}

/** Where a probe listens, and what it does there for its browser's requests. */
export interface Plan {
  places: Place[]
  /** The line that it has settled on, which is a later one if the given line has no code. */
  line: number
  /** How many hits one request may make. */
  maxHits: number
  /** Throws a `Mistake` to switch the probe off. */
  onHit(place: Place, evaluate: Evaluate, request: PluginRequest): void
}

/** How many steps of a trace or a watch one request may take. A step takes about 0.1 ms. */
export const MAX_STEPS = 10_000

/** The first place from the target's line on, in a function around that line. */
export function firstPlace({ places, file, line }: Target): Place {
  const place = places.find((place) => place.line >= line && place.fnLine <= line)
  if (place) return place
  throw new Mistake(`${file}:${line} is in no function, so no request reaches it.`)
}

/** Tells, step by step, when one request calls a function. V8 has no event for that. */
export class CallFinder {
  private readonly last = new Map<FunctionOutline, Place>()

  /** `entries` comes from {@link entriesAmong}. */
  constructor(private readonly entries: ReadonlySet<Place>) {}

  isCall(place: Place): boolean {
    const { fn, offset } = place
    const before = this.last.get(fn)
    this.last.set(fn, place)
    if (!this.entries.has(place)) return false
    // A function that begins with a loop comes to its first place again in each round.
    const loop = fn.repeated.find(({ start, end }) => start <= offset && offset < end)
    return !loop || !before || before.isReturn || before.offset >= loop.end
  }
}

/** The place that each function reaches first when it is called. */
export function entriesAmong(places: Place[]): Set<Place> {
  const entries = new Map<FunctionOutline, Place>()
  for (const place of places) {
    const { fn, offset } = place
    if (
      !fn.body ||
      offset < fn.body.start ||
      fn.targets.some(({ start, end }) => start <= offset && offset < end)
    )
      continue
    if (offset < (entries.get(fn)?.offset ?? Infinity)) entries.set(fn, place)
  }
  return new Set(entries.values())
}
