// `console-bridge.config.*`. Every process under `register` loads this module, so it imports little.

import { join, resolve } from 'node:path'
import { pathToFileURL } from 'node:url'
import { existsSync, readFileSync } from '../runtime/node.js'

/** Names the file outright. `run` sets it, since the command may serve from another folder. */
export const CONFIG_VARIABLE = 'CONSOLE_BRIDGE_CONFIG'

const NAMES = ['json', 'js', 'mjs', 'cjs'].map((extension) => `console-bridge.config.${extension}`)

/** The config files that apply in a folder. More than one is a mistake, which `readConfig` reports. */
export function findConfig(folder: string): string[] {
  const named = process.env[CONFIG_VARIABLE]
  return named ? [resolve(folder, named)] : NAMES.map((name) => join(folder, name)).filter(existsSync)
}

/** What the file holds or exports, not yet checked. No file means no options. */
export async function readConfig(files: string[]): Promise<unknown> {
  const [file] = files
  if (file === undefined) return {}
  if (files.length > 1) throw new Error('only one config file is allowed. Remove the others.')
  if (/\.json$/i.test(file)) return parseJson(readFileSync(file))
  const exports = await import(pathToFileURL(file).href)
  if (!('default' in exports)) throw new Error('it must export the options as its default.')
  return exports.default
}

/** Says what went wrong with the options, and in which file. */
export function describeFailure(files: string[], error: unknown): string {
  const message = String((error as Error | undefined)?.message ?? error).replace(/^console-bridge: /, '')
  return files.length > 0 ? `${files.join(' and ')}: ${message}` : message
}

function parseJson(bytes: Buffer): unknown {
  // Windows PowerShell's `>` writes UTF-16. The decoder drops a byte order mark.
  if (bytes[0] === 0xfe && bytes[1] === 0xff) bytes.swap16()
  const isWide = bytes[0] === 0xff && bytes[1] === 0xfe
  let text: string
  try {
    text = new TextDecoder(isWide ? 'utf-16le' : 'utf-8', { fatal: true }).decode(bytes)
  } catch {
    // Read leniently, a name in `redact` would match nothing.
    throw new Error('it is not UTF-8. Save it as that.')
  }
  try {
    return JSON.parse(text)
  } catch (error) {
    const { message } = error as Error
    const [, cause, position] = /^(.*?)(?: in JSON)? at position (\d+)/.exec(message) ?? []
    // Where V8 gives no position it quotes the text, which may be the password.
    const quote = text.includes('"password"') ? message.replace(/, .*/s, '') : message.replace(/\s+/g, ' ')
    const line = text.slice(0, Number(position)).split('\n').length
    throw new Error(
      `it is not valid JSON. ${cause ? `${cause}, on line ${line}` : quote.replace(/ is not valid JSON$/, '')}.`,
    )
  }
}
