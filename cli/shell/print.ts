import { inspect } from 'node:util'
import type { Outcome } from '../../protocol/shell.js'
import { decodeValues } from '../../protocol/values.js'
import { rankOf } from '../../protocol/wire.js'
import { formatEntry, formatValues, wantsColour } from '../../server/terminal/terminal.js'

/**
 * Writes a command's logs, then its value or error. For a pipe a string is written bare, and
 * `undefined` not at all.
 */
export function printOutcome({ logs, result, threw }: Outcome, isPrompt: boolean): void {
  const { stdout, stderr } = process
  for (const entry of logs.entries) {
    const stream = rankOf(entry.m) >= rankOf('warn') ? stderr : stdout
    if (entry.m !== 'groupEnd') stream.write(`${formatEntry(entry, undefined, wantsColour(stream))}\n`)
  }
  if (threw) {
    stderr.write(`Uncaught ${formatValues(result, wantsColour(stderr))}\n`)
    return
  }
  const [value] = decodeValues(structuredClone(result.v))
  if (value === undefined && !isPrompt) return
  // Quoted, so that '1' differs from 1. Colour is left out: escape codes of any origin are shown as text.
  const shown =
    isPrompt && typeof value === 'string' ? { v: [inspect(value, { maxStringLength: null })] } : result
  stdout.write(`${formatValues(shown, wantsColour(stdout))}\n`)
}
