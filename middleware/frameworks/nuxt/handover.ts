// What Nuxt's main thread passes to Nitro's worker. It goes through the environment, which a worker
// inherits, and not through generated code: that lies in `.nuxt`, where a password does not belong.
import { randomBytes } from 'node:crypto'
import { deserialize, serialize } from 'node:v8'
import { optionError } from '../../../protocol/options.js'
import type { ConsoleBridgeOptions } from '../../../server/config/options.js'

/** The usual options, without those that hold code. */
export interface NuxtOptions extends Omit<ConsoleBridgeOptions, 'allow' | 'logger' | 'store' | 'plugins'> {
  /** More peers to trust: addresses or CIDR ranges. */
  allow?: string | readonly string[] | undefined
}

export interface Handover {
  options: NuxtOptions
  /** Signs the main thread's notes on visitors. */
  key: string
}

/** Throws for an option that holds code, which no thread can pass to another. */
export function checkPortable({ allow, logger, store, plugins }: ConsoleBridgeOptions): void {
  const why = 'Nuxt runs the server in a worker thread, which can be given data but no code'
  if (typeof allow === 'function') {
    throw optionError(`option "allow" cannot be a function: ${why}. List addresses, or use "password".`)
  }
  const [name] = Object.entries({ logger, store, plugins: plugins?.[0] }).find(([, value]) => value) ?? []
  if (name) throw optionError(`option "${name}" does not work in the Nuxt module: ${why}.`)
}

/** Returns the variable's name. Each Nuxt has its own, as a restart sets one up while another closes. */
export function leaveHandover(handover: Handover): string {
  const variable = `CONSOLE_BRIDGE_NUXT_${randomBytes(6).toString('hex').toUpperCase()}`
  // Not JSON, which loses a limit of `Infinity`.
  process.env[variable] = serialize(handover).toString('base64')
  return variable
}

/** Removes it from this worker's own copy of the environment, which the app and its children can read. */
export function takeHandover(variable: string): Handover | undefined {
  const text = process.env[variable]
  delete process.env[variable]
  return text === undefined ? undefined : deserialize(Buffer.from(text, 'base64'))
}
