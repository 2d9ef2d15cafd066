import { createInterface } from 'node:readline'
import { setTimeout as sleep } from 'node:timers/promises'
import { printOutcome } from './print.js'
import type { RemoteShell } from './remote.js'
import { stateOf } from './syntax.js'

/** How long a whole command waits for a line that continues it, when the input has not ended. */
const QUIET_MS = 200

/** Runs the input's commands in order. The first error ends it, since later ones may build on it. */
export async function runPiped(remote: RemoteShell): Promise<void> {
  const input = createInterface({ input: process.stdin, crlfDelay: Infinity })
  try {
    for await (const code of commandsIn(input[Symbol.asyncIterator]())) {
      const outcome = await remote.run(code)
      printOutcome(outcome, false)
      if (outcome.threw) {
        process.exitCode = 1
        break
      }
    }
  } finally {
    process.stdin.destroy()
  }
}

/**
 * Joins lines into commands. A complete command waits for the next line: `query.delete()` is
 * whole, but must not run without the `.where(…)` on the line below it.
 */
async function* commandsIn(lines: AsyncIterator<string>): AsyncGenerator<string> {
  let code = ''
  for (;;) {
    const coming = lines.next()
    const isQuiet = () => Promise.race([coming.then(() => false), sleep(QUIET_MS, true, { ref: false })])
    const isOpen = stateOf(code) === 'open'
    if (code && !isOpen && (await isQuiet())) {
      yield code
      code = ''
    }
    const { value: line, done } = await coming
    if (done) break
    if (!isOpen && /^\s*(?:\/\/|$)/.test(line)) continue
    if (code && !isOpen && !continues(code, line)) {
      yield code
      code = ''
    }
    code += code ? `\n${line}` : line
  }
  if (code) yield code
}

/** A comment goes with the command before it, whose continuation may follow. */
function continues(code: string, line: string): boolean {
  if (/^\s*\/\*/.test(line) && !/\*\/\s*\S/.test(line)) return true
  return stateOf(line) === 'wrong' && stateOf(`${code}\n${line}`) !== 'wrong'
}
