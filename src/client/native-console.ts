import type { Batch } from '../protocol/wire.js'

/** Well over one turn of a loop, even with a forwarder that collects lines before it posts them. */
const ECHO_MS = 10_000
const MAX_ECHOES = 3

let untouched: Console | undefined
let echoes = 0
let echoedAt = 0

const isNative = (name: string) =>
  /^function \w+\(\) \{\s+\[native code/.test(Function.prototype.toString.call(console[name as 'log']))

/** Prints past the wrappers, at the cost of the level: tools leave `dirxml` alone, and it acts as `log`. */
const unheard = new Proxy(console, {
  get: (_, name: string) => console[[name, 'dirxml'].find(isNative) as 'log'] ?? (() => {}),
})

/**
 * The console to print a batch with. Tools that wrap the page's console would take our link for
 * their own, and may send the server's logs to a third party or back to the server, in a loop.
 */
export function consoleFor(batch?: Batch): Console {
  if (['log', 'debug', 'info', 'warn', 'error'].every(isNative)) return console
  untouched ??= (console as { context?(name: string): Console }).context?.('server')
  if (untouched || batch?.method !== 'POST' || !batch.entries.some((entry) => entry.c)) {
    return untouched ?? console
  }
  // Only Chromium has a second console. Elsewhere, a run of what looks like echoes is broken off.
  echoes = Date.now() - echoedAt < ECHO_MS ? echoes + 1 : 1
  echoedAt = Date.now()
  return echoes > MAX_ECHOES ? unheard : console
}
