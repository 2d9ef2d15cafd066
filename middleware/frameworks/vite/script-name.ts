import { findSourceMap } from 'node:module'
import { hasNodesFormatter } from '../../../server/locations/source-maps.js'

/** The names that Vite's code has run under. A map that Node has for one of these is Vite's own. */
const taken = new Set<string>()

/** The name under which the code of the module `id` must run, for its stacks to lead to the right line. */
export function scriptNameOf(id: string): string {
  // V8 ignores a script's name that has a space, and only Vite 8 encodes it.
  const name = id.replace(/\s/g, encodeURI)
  // If a loader such as tsx has run the same file, Node would write the stacks of Vite's code by that
  // loader's map, and the true line could not be recovered from them.
  if (!taken.has(name) && process.sourceMapsEnabled && hasNodesFormatter() && findSourceMap(name))
    return `${name}?vite`
  taken.add(name)
  return name
}
