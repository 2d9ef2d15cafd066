// `console-bridge/shell`

import { checkFields, optionError, RULES, type Rule } from '../../protocol/options.js'
import { SHELL_ROUTE } from '../../protocol/shell.js'
import type { Plugin } from '../../server/plugin-api.js'
import { refuseProduction } from '../running-code/guards.js'
import { shellRoute } from './route.js'

export interface ShellOptions {
  /** The names that commands can use, such as `{ db }`. They are read when a command uses them. */
  context?: object | undefined
  /** How long a command may take, in milliseconds. @default 10000 */
  timeout?: number | undefined
}

/** The longest that a timer can wait. */
const MAX_TIMEOUT = 2 ** 31 - 1

const OPTION_RULES: Record<keyof ShellOptions, Rule> = {
  context: ['an object such as { db }', RULES.object[1]],
  timeout: [
    `a whole number of milliseconds from 1 to ${MAX_TIMEOUT}`,
    (value) => RULES.size[1](value) && (value as number) <= MAX_TIMEOUT,
  ],
}

/**
 * Runs code inside the server, from `consoleBridge.eval()` in DevTools or `console-bridge shell` in
 * a terminal. It needs a `password`, and throws in production.
 *
 * @example
 * const plugins = process.env.NODE_ENV === 'production' ? [] : [shell({ context: { db } })]
 * app.use(consoleBridge({ password: process.env.CONSOLE_BRIDGE_PASSWORD, plugins }))
 */
export function shell(options: ShellOptions = {}): Plugin {
  const { context = {}, timeout = 10_000 } = checkFields(options, OPTION_RULES, 'shell.')
  return {
    name: 'shell',
    check({ production, password }) {
      refuseProduction('shell', production)
      // Threat: whoever may read logs, such as any program on this machine, may run code too.
      if (!password) {
        throw optionError('shell() needs a password. Set the "password" option or CONSOLE_BRIDGE_PASSWORD.')
      }
    },
    setup: (api) => api.route(SHELL_ROUTE, shellRoute(api, context, timeout), { access: 'sign-in' }),
  }
}
