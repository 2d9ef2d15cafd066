import { type ConsoleBridgeOptions, resolveOptions } from './options.js'

/**
 * Throws for a wrong option, before the app has started. Whether a password is missing cannot be
 * told yet, because the app may still load one from a .env file.
 */
export function checkConfig(config: unknown): asserts config is ConsoleBridgeOptions {
  const given = config as ConsoleBridgeOptions
  const isPlain = Object.prototype.toString.call(given) === '[object Object]'
  // `undefined` would pass for no options, where the file has most likely failed to make them.
  resolveOptions(isPlain ? { ...given, password: given.password ?? 'to come' } : (given ?? (null as never)))
}
