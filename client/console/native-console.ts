import type { Batch } from '../../protocol/wire.js'

/**
 * An echo is a line that we printed, a tool in the page posted to the server, and the server logged
 * again. Echoes closer together than this count as a loop, even if the tool batches its posts.
 */
const ECHO_MS = 10_000
const MAX_ECHOES = 3

let separate: Console | undefined
let echoes = 0
let echoedAt = 0

const isNative = (name: string) =>
  /^function \w+\(\) \{\s+\[native code/.test(Function.prototype.toString.call(console[name as 'log']))

/** A console that no wrapper sees. For a wrapped method it uses `dirxml`, which tools leave alone and acts as `log`. */
const unwrapped = new Proxy(console, {
  get: (_, name: string) => console[[name, 'dirxml'].find(isNative) as 'log'] ?? (() => {}),
})

/** A second console, which the page's code cannot have wrapped. Only Chromium has one. */
export function separateConsole(): Console | undefined {
  separate ??= (console as { context?(name: string): Console }).context?.('server')
  return separate
}

/**
 * The console to print a batch with. Tools that wrap the page's console would become the line's
 * source link, and may send the server's logs to a third party or back to the server, in a loop.
 */
export function consoleFor(batch?: Batch): Console {
  if (['log', 'debug', 'info', 'warn', 'error'].every(isNative)) return console
  if (separateConsole() || batch?.method !== 'POST' || !batch.entries.some((entry) => entry.c)) {
    return separate ?? console
  }
  // With no second console, a run of what looks like echoes is broken off.
  echoes = Date.now() - echoedAt < ECHO_MS ? echoes + 1 : 1
  echoedAt = Date.now()
  return echoes > MAX_ECHOES ? unwrapped : console
}

export function notice(text: string): void {
  consoleFor().warn(`console-bridge: ${text}`)
}
