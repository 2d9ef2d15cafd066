// V8 has no breakpoint on data, so a variable is compared with its last value at each step.
import type { PluginRequest } from '../../../server/plugin-api.js'
import { Mistake } from '../inspector/mistake.js'
import type { FunctionOutline } from '../inspector/outline.js'
import type { Place } from '../inspector/script.js'
import { CallFinder, entriesAmong, firstPlace, MAX_STEPS, type Plan, type Target } from './plan.js'

interface Seen {
  calls: CallFinder
  value: unknown
  /** The step before this one, which made any change that shows now. */
  place: Place | undefined
}

/** The nearest function, from `fn` outwards, that has a variable of this name. */
function ownerOf(fn: FunctionOutline | undefined, name: string): FunctionOutline | undefined {
  return !fn || fn.variables.has(name) ? fn : ownerOf(fn.parent, name)
}

export function planWatch(target: Target): Plan {
  const {
    api,
    file,
    expressions: [name = ''],
  } = target
  const first = firstPlace(target)
  const owner = ownerOf(first.fn, name)
  if (!owner) throw new Mistake(`The function around ${file}:${first.line} has no variable "${name}".`)
  if (!owner.parent) {
    throw new Mistake(
      `"${name}" belongs to all of ${file}, so one request's changes cannot be told from another's. Use a logpoint.`,
    )
  }
  const isWriter = (fn: FunctionOutline) => fn.assigned.has(name) && ownerOf(fn, name) === owner
  const own = target.places.filter(({ fn }) => fn === owner)
  const entries = entriesAmong(own)
  const declaredAt = owner.variables.get(name) ?? 0
  const seen = new WeakMap<PluginRequest, Seen>()

  return {
    places: target.places.filter(({ fn }) => fn === owner || isWriter(fn)),
    line: first.line,
    maxHits: MAX_STEPS,
    onHit(place, evaluate, request) {
      const last = seen.get(request) ?? { calls: new CallFinder(entries), value: undefined, place: undefined }
      seen.set(request, last)
      const isCall = last.calls.isCall(place)
      const writer = isCall ? undefined : last.place
      if (isCall) last.value = undefined
      last.place = place
      // Before its declaration, a variable reads as undefined on one Node and throws on another.
      if (place.fn === owner && place.offset < declaredAt) return
      let value: unknown
      try {
        value = evaluate(name)
      } catch {
        // This step is outside the variable's block.
        return
      }
      if (writer && !Object.is(value, last.value)) {
        const [before, after] = [last.value, value].map((each) => api.maskNamed(name, each))
        request.log.at(file, writer.line, writer.column)(`${name}:`, before, '→', after)
      }
      last.value = value
    },
  }
}
