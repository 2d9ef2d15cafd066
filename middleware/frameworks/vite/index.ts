import type { Plugin } from 'vite'
import { bridgeUrl } from '../../../protocol/bridge-url.js'
import { isRecord, optionError, RULES, type Rule } from '../../../protocol/options.js'
import { checkFields } from '../../../server/config/option-rules.js'
import { type ConsoleBridgeOptions, resolveOptions } from '../../../server/config/options.js'
import { isSwitchedOff } from '../../../server/config/switches.js'
import { loadClient } from './front-end.js'
import { bridgeOwnServer } from './own-server.js'

export interface ViteOptions extends ConsoleBridgeOptions {
  /**
   * The API server that has a bridge, as the browser reaches it: its origin, or the bridge's full
   * URL. Only `enabled` goes with it. @default none: Vite's own server is bridged
   */
  server?: string | URL | undefined
}

const FRONT_END_RULES: Record<string, Rule> = {
  server: [
    "a URL such as 'http://localhost:3000', with no query or credentials",
    (value) => bridgeUrl(value) !== undefined,
  ],
  enabled: RULES.boolean,
}

const PREVIEW_NOTICE =
  'console-bridge: a preview serves the build, which has no bridge, so no logs reach the browser. Use the dev server.'

/**
 * Shows an API server's logs in the pages of Vite's dev server or, with no `server`, the logs of
 * the code that Vite itself runs. It takes no part in a build.
 *
 * @example
 * export default defineConfig({ plugins: [consoleBridge({ server: 'http://localhost:3000' })] })
 */
export function consoleBridge(options: ViteOptions = {}): Plugin {
  if (!isRecord(options as unknown)) {
    throw optionError("the options must be an object, such as { server: 'http://localhost:3000' }.")
  }
  const { server, ...rest } = options
  checkFields({ server, enabled: rest.enabled }, FRONT_END_RULES)
  checkUsualOptions(rest)
  const url = bridgeUrl(server)
  const [misplaced] =
    Object.entries(rest).find(([key, value]) => key !== 'enabled' && value !== undefined) ?? []
  if (url && misplaced) {
    throw optionError(`option "${misplaced}" does nothing beside "server". Give it to that server's bridge.`)
  }
  const hooks = url ? loadClient(url, rest.enabled) : bridgeOwnServer(rest)
  return {
    name: 'console-bridge',
    apply: 'serve',
    enforce: 'pre',
    // Found late in shared code, the package would make Vite bundle its dependencies again and reload
    // the page. What browsers get of it is plain modules with no imports, which need no bundling.
    config: () => ({ optimizeDeps: { exclude: ['console-bridge'] } }),
    configurePreviewServer({ config }) {
      if (rest.enabled !== false && !isSwitchedOff()) config.logger.warn(PREVIEW_NOTICE)
    },
    ...hooks,
  }
}

function checkUsualOptions(options: ConsoleBridgeOptions): void {
  try {
    // As if off: a build reads this config too, in production, where `enabled` alone is an error.
    resolveOptions({ ...options, enabled: false })
  } catch (error) {
    throw Object.assign(error as Error, {
      message: (error as Error).message.replace(
        'The options are: enabled',
        'The options are: server, enabled',
      ),
    })
  }
}
