// `console-bridge/nuxt`. This half runs in Nuxt's main thread, and the bridge itself in Nitro's worker.
import { randomUUID } from 'node:crypto'
import type { IncomingMessage, Server } from 'node:http'
import { isRecord, optionError } from '../../../protocol/options.js'
import { type ConsoleBridgeOptions, resolveOptions } from '../../../server/config/options.js'
import { openHandler } from '../../core/request-handler.js'
import { checkPortable, leaveHandover, type NuxtOptions } from './handover.js'
import { standInPlugin } from './stand-in.js'
import { noteVisitor } from './visitor.js'

export type { NuxtOptions }

interface NitroConfig {
  plugins?: string[]
  virtual?: Record<string, unknown>
  rollupConfig?: { plugins?: unknown }
}

/** The part of Nuxt that we use. Its own types would make it a dependency. */
interface Nuxt {
  _version: string
  options: {
    dev: boolean
    rootDir: string
    buildDir: string
    build: { transpile: unknown[] }
    vite: { plugins?: unknown; optimizeDeps?: { exclude?: string[] | undefined } | undefined }
    server?: { builder?: unknown }
    _nitroMajor?: number
    /** Under `nuxt prepare`, which only writes types. */
    _prepare?: boolean
    consoleBridge?: unknown
  }
  hook(name: never, listener: never): unknown
}

interface Hooks {
  hook(name: 'nitro:config', listener: (config: NitroConfig) => void): void
  hook(name: 'listen', listener: (server: Server) => void): void
  hook(name: 'modules:done' | 'close', listener: () => void): void
}

const LOWEST = '4.7.0'

/**
 * Shows the logs of server routes and rendering under `nuxt dev`. A build has no bridge, and its
 * `consoleLog` is silent.
 *
 * @example
 * export default defineNuxtConfig({ modules: ['console-bridge/nuxt'], consoleBridge: { level: 'info' } })
 */
export default function consoleBridge(inline: NuxtOptions, nuxt: Nuxt): void {
  if (!nuxt?.options) throw optionError("list 'console-bridge/nuxt' in Nuxt's `modules`, and do not call it.")
  const options = optionsOf(inline, nuxt)
  if (nuxt.options.dev) bridgeDevServer(options, nuxt)
  else if (!nuxt.options._prepare) silenceBuild(options, nuxt)
}

consoleBridge.getMeta = async () => ({ name: 'console-bridge', configKey: 'consoleBridge' })

const tell = (obstacle: string) =>
  process.stderr.write(`console-bridge: ${obstacle}. No logs reach the browser.\n`)

function silenceBuild({ enabled }: NuxtOptions, nuxt: Nuxt): void {
  if (enabled) tell('a build has no bridge, even with `enabled: true`')
  const { vite } = nuxt.options
  // Vite compiles the pages, and Nitro the server routes.
  vite.plugins = [standInPlugin(), vite.plugins ?? []].flat()
  const hooks = nuxt as Hooks
  hooks.hook('nitro:config', (config) => {
    config.rollupConfig ??= {}
    config.rollupConfig.plugins = [standInPlugin(), config.rollupConfig.plugins ?? []].flat()
  })
}

function bridgeDevServer(options: NuxtOptions, nuxt: Nuxt): void {
  // This also ends a bridge that `register` has put in front of the worker's.
  openHandler({ enabled: false })
  const { enabled } = resolveOptions(options)
  const obstacle = obstacleIn(nuxt)
  if (obstacle) {
    if (enabled) tell(obstacle)
    return
  }

  const hooks = nuxt as Hooks
  hooks.hook('modules:done', () => leaveUnbundled(nuxt))
  const key = randomUUID()
  const variable = leaveHandover({ options: { ...options, root: options.root ?? nuxt.options.rootDir }, key })
  hooks.hook('close', () => void delete process.env[variable])
  // A bridge that is off needs the plugin too, or `consoleLog` would write to the terminal.
  hooks.hook('nitro:config', (config) => {
    const worker = JSON.stringify(new URL('nuxt-worker.mjs', import.meta.url).href)
    const code = `import { bridgeNitro } from ${worker}\nexport default (app) => bridgeNitro(app, '${variable}')`
    // Nitro takes each plugin for a path, even one that is no file.
    const plugin = `${nuxt.options.buildDir}/console-bridge.mjs`
    config.virtual = { ...config.virtual, [plugin]: code }
    config.plugins = [...(config.plugins ?? []), plugin]
  })
  if (!enabled) return
  hooks.hook('listen', (server) => {
    const note = (req: IncomingMessage) => noteVisitor(req, key)
    server.prependListener('request', note).prependListener('upgrade', note)
    // The server outlives a Nuxt that restarts.
    hooks.hook('close', () => void server.off('request', note).off('upgrade', note))
  })
}

/** Checks the options. Those beside the module's name come before those under `consoleBridge`, as in any module. */
function optionsOf(inline: NuxtOptions, { options: { consoleBridge: named = {} } }: Nuxt): NuxtOptions {
  if (named === false) return { enabled: false }
  if (!isRecord(named)) throw optionError('`consoleBridge` in the Nuxt config must be an object, or false.')
  const options: ConsoleBridgeOptions = { ...named, ...inline }
  checkPortable(options)
  // As if off: a build reads this config too, in production, where `enabled` alone is an error.
  resolveOptions({ ...options, enabled: options.enabled === true ? false : options.enabled })
  return options as NuxtOptions
}

/** Nuxt would bundle a module's package into the server after each edit, and compile a second copy for rendering. */
function leaveUnbundled({ options: { build, vite } }: Nuxt): void {
  build.transpile = build.transpile.filter((entry) => !/^console-bridge(?:\/|$)/.test(String(entry)))
  // Vite would otherwise find the package late, and reload the page.
  vite.optimizeDeps ??= {}
  vite.optimizeDeps.exclude = [...(vite.optimizeDeps.exclude ?? []), 'console-bridge']
}

function obstacleIn({ _version: version, options }: Nuxt): string | undefined {
  // An older dev server may stand behind a proxy of its own, where every visitor looks local.
  if (version.localeCompare(LOWEST, 'en', { numeric: true }) < 0)
    return `Nuxt ${version} is too old: ${LOWEST} or later is needed`
  if (options._nitroMajor === 2 && options.server?.builder === '@nuxt/nitro-server') return undefined
  return "the Nuxt module works only with Nuxt's default server, Nitro 2"
}
