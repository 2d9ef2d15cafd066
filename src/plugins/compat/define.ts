import type { HttpPlugin } from '../../middleware/plugins.js'
import { optionError } from '../../server/option-rules.js'
import type { Plugin } from '../../server/plugin.js'

/** The factory of a plugin that has no options, and says so to whoever passes some. */
export function definePlugin(name: string, open: HttpPlugin['open']): () => Plugin {
  return (...given: unknown[]): HttpPlugin => {
    if (given.length > 0) throw optionError(`${name}() takes no options. It follows the bridge's own.`)
    return { name, open }
  }
}
