// What every plugin that runs a developer's code must do, besides serving a `sign-in` route.
import { optionError } from '../../protocol/options.js'
import type { PluginApi } from '../../server/plugin-api.js'

/** Threat: a way to run code is deployed, and only one setting keeps it shut. */
export function refuseProduction(plugin: string, production: boolean): void {
  if (production)
    throw optionError(`${plugin}() cannot be used in production. Leave it out of "plugins" there.`)
}

/** Threat: code runs unnoticed. Later lines are marked, so that none can pose as other output. */
export function noteCommand(api: PluginApi, kind: string, peer: string | undefined, command: string): void {
  const text = api.mask(command.trim()).replace(/\r?\n/g, '\n  | ')
  api.notice(`${kind} command from ${peer ?? 'a local socket'}: ${text}`)
}
