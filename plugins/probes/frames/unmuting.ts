// V8 reports no throw from a statement whose breakpoint's condition was false, and up to Node 22 it
// runs that condition a second time at the throw. So while throws are watched, a probe's condition
// is true, and the reason of the pause that follows tells a hit from that second run.
import type { PluginRequest } from '../../../server/plugin-api.js'

/** For each request, since a pause takes some ten times as long as a hit. */
const MAX_PAUSES = 400
/** So that a long loop leaves pauses for the lines after it. */
const MAX_PAUSES_AT_A_PLACE = 50

interface Spent {
  total: number
  byPlace: Map<string, number>
}

/** Puts probes' hits off until a pause, so that a probe does not hide the variables of an error on its line. */
export class Unmuting {
  private readonly spent = new WeakMap<PluginRequest, Spent>()
  private hit: (() => void) | undefined

  /** Returns whether it has taken the hit. If so, the condition must be true. */
  take(request: PluginRequest, place: string, hit: () => void): boolean {
    const spent = this.spent.get(request) ?? { total: 0, byPlace: new Map() }
    const here = spent.byPlace.get(place) ?? 0
    if (spent.total >= MAX_PAUSES || here >= MAX_PAUSES_AT_A_PLACE) return false
    this.spent.set(request, spent)
    spent.total++
    spent.byPlace.set(place, here + 1)
    this.hit = hit
    return true
  }

  /** Call it at every pause. Returns whether the pause was only a probe's. */
  settle(isThrow: boolean): boolean {
    const { hit } = this
    this.hit = undefined
    if (!hit || isThrow) return false
    hit()
    return true
  }
}
