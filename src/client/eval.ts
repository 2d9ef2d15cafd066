import { type Outcome, type Refusal, SHELL_ROUTE } from '../protocol/shell.js'
import { valuesOf } from './history.js'
import { print } from './printer.js'

/** Runs code in the server whose routes are at `base`, if it has the shell plugin. */
export async function evaluate(code: string, base: string): Promise<unknown> {
  let answer: Partial<Outcome & Refusal> | undefined
  try {
    const response = await fetch(`${base}/${SHELL_ROUTE}`, {
      method: 'POST',
      headers: { 'content-type': 'application/json' },
      body: JSON.stringify({ code }),
    })
    answer = await response.json()
  } catch {
    // With no shell the app answers, in any form, and another origin may not read the refusal.
  }
  if (!answer?.logs)
    throw Error(answer?.refusal ?? `${base} needs the shell plugin, a sign-in and its own origin.`)
  // An empty batch would take the place of the request in `last` and `copy()`.
  if (answer.logs.entries[0]) print(answer.logs, base)
  // Printing may go on in the next turn, and the value must not land in its open group.
  await new Promise((resolve) => setTimeout(resolve))
  const [value] = valuesOf(answer.result as Outcome['result'], base)
  if (answer.threw) throw value
  return value
}
