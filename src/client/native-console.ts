import type { Batch } from '../protocol/wire.js'

const ECHO_MS = 2000
const MAX_ECHOES = 3

let untouched: Console | undefined
let echoes = 0
let echoedAt = 0

/**
 * The console to print a batch with. Tools that wrap the page's console would take our link for
 * their own, and may send the server's logs to a third party or back to the server, in a loop.
 */
export function consoleFor(batch?: Batch): Console | undefined {
  const isNative = (['log', 'debug', 'info', 'warn', 'error'] as const).every((name) =>
    /^function \w+\(\) \{\s+\[native code/.test(Function.prototype.toString.call(console[name])),
  )
  if (isNative) return console
  untouched ??= (console as { context?(name: string): Console }).context?.('server')
  if (untouched || batch?.method !== 'POST' || !batch.entries.every((entry) => entry.c)) {
    return untouched ?? console
  }
  // Only Chromium has a second console. Elsewhere, a run of what looks like echoes is broken off.
  echoes = Date.now() - echoedAt < ECHO_MS ? echoes + 1 : 1
  echoedAt = Date.now()
  return echoes > MAX_ECHOES ? undefined : console
}
