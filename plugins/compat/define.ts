import { optionError } from '../../protocol/options.js'
import type { Plugin } from '../../server/plugin-api.js'

/** The factory of a plugin that has no options, and says so to whoever passes some. */
export function definePlugin(name: string, setup: Plugin['setup']): () => Plugin {
  return (...given: unknown[]) => {
    if (given.length > 0) throw optionError(`${name}() takes no options. It follows the bridge's own.`)
    return { name, setup }
  }
}
