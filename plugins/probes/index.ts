// `console-bridge/probes`

import { checkFields, RULES } from '../../protocol/options.js'
import { PROBES_ROUTE } from '../../protocol/probes.js'
import type { Plugin } from '../../server/plugin-api.js'
import { refuseProduction } from '../running-code/guards.js'
import { Probes } from './probes.js'
import { probesRoute } from './route.js'

export interface ProbesOptions {
  /**
   * Shows the variables of the app's frames with each error, and the errors that the app threw and
   * nobody reported. While it is on, every throw in the process takes a few milliseconds.
   * @default false
   */
  locals?: boolean | undefined
}

/**
 * Logpoints, traces and pauses for one browser's requests, set from its console with
 * `consoleBridge.logpoint()` and its like. It needs a sign-in, and throws in production.
 *
 * @example
 * const plugins = process.env.NODE_ENV === 'production' ? [] : [probes({ locals: true })]
 * app.use(consoleBridge({ plugins }))
 */
export function probes(options: ProbesOptions = {}): Plugin {
  const { locals = false } = checkFields(options, { locals: RULES.boolean }, 'probes.')
  return {
    name: 'probes',
    check: ({ production }) => refuseProduction('probes', production),
    setup(api) {
      api.route(PROBES_ROUTE, probesRoute(api, new Probes(api, locals)), { access: 'sign-in' })
    },
  }
}
