import { PROBE_COMMANDS, PROBES_ROUTE } from '../../protocol/probes.js'
import { type Outcome, type Refusal, SHELL_ROUTE } from '../../protocol/shell.js'
import { valuesOf } from './history.js'
import { print } from './printer.js'

/** Runs code in the server whose routes are at `base`, if it has the shell plugin. */
export const evaluate = (code: string, base: string) => ask(base, SHELL_ROUTE, { code })

/** The commands of the probes plugin, for the server whose routes are at `base()`. */
export const probeCommands = (base: () => string) =>
  Object.fromEntries(
    PROBE_COMMANDS.map((command) => [
      command,
      (...args: unknown[]) => ask(base(), PROBES_ROUTE, { command, args }),
    ]),
  )

/** Posts a command to the route of the plugin with that name, prints what it logged, and returns its value. */
export async function ask(base: string, plugin: string, question: object): Promise<unknown> {
  let answer: Partial<Outcome & Refusal> | undefined
  try {
    const response = await fetch(`${base}/${plugin}`, {
      method: 'POST',
      headers: { 'content-type': 'application/json' },
      body: JSON.stringify(question),
    })
    answer = await response.json()
  } catch {
    // With no plugin the app answers, in any form, and another origin may not read the refusal.
  }
  if (!answer?.logs) {
    const refusal = Error(
      answer?.refusal ?? `${base} needs the ${plugin} plugin, a sign-in and its own origin.`,
    )
    // Its frames would be this minified script's.
    refusal.stack = `${refusal}`
    throw refusal
  }
  // An empty batch would take the place of the request in `last` and `copy()`.
  if (answer.logs.entries[0]) print(answer.logs, base)
  // Printing may go on in the next turn, and the value must not land in its open group.
  await new Promise((resolve) => setTimeout(resolve))
  const [value] = valuesOf(answer.result as Outcome['result'], base)
  if (answer.threw) throw value
  return value
}
