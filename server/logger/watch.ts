// `consoleLog.watch`
import { CALLER_FRAMES, callersOf, type StackEdge } from '../locations/call-site.js'
import type { Site } from '../locations/project.js'
import { currentScope } from '../scope/current-scope.js'
import type { Scope } from '../scope/scope.js'
import { state } from '../scope/state.js'
import { maskNamed } from '../values/secret-places.js'
import { labelOf } from './console-actions.js'
import { onWrite } from './property-writes.js'

const NOTHING = () => {}

/** The app's line that led to the call of `edge`, past `Object.assign` and any library. */
function appSiteOf({ settings: { project } }: Scope, edge: StackEdge): Site | undefined {
  for (const call of callersOf(edge, CALLER_FRAMES)) {
    const site = project.siteOfCall(call)
    if (site?.isApp) return site
  }
  return undefined
}

/** Logs the writes to a property until the request ends. Returns what stops it sooner. */
export function watchProperty(
  { scope, tag, edge }: { scope: Scope; tag: string | undefined; edge: StackEdge },
  object: unknown,
  key: PropertyKey,
): () => void {
  const isInRequest = scope.request !== undefined
  // A visitor's request, or one that has ended, has no end that would take the watch off again.
  if (!isInRequest && state.storage?.getStore()) return NOTHING
  const name = labelOf(key)
  const { redactor, output } = scope.settings

  const stop = onWrite(object, key, (before, after, setter) => {
    try {
      // A watch that was set at start-up reports to whichever request writes.
      const target = isInRequest ? scope : currentScope()
      if (!target?.wants('log')) return
      const values = [maskNamed(redactor, name, before), '→', maskNamed(redactor, name, after)]
      const lead = `${redactor.text(name).replaceAll('%', '%%')}:`
      target.record({ method: 'log', lead, values, tag, site: appSiteOf(target, setter) })
    } catch (error) {
      output.fault(error)
    }
  })
  if (typeof stop === 'string') {
    const values = [`consoleLog.watch() cannot watch "${name}", because ${stop}.`]
    if (scope.wants('warn')) scope.record({ method: 'warn', values, tag, site: appSiteOf(scope, edge) })
    return NOTHING
  }
  if (isInRequest) scope.onEnd(stop)
  return stop
}
