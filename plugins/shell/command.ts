import type { ShellOutcome } from '../../protocol/shell.js'
import type { PluginApi } from '../../server/plugin-api.js'
import { type Ending, failure, outcomeOf } from '../running-code/ending.js'
import { type Realm, SCRIPT_NAME } from './realm.js'

/** Runs a command until it settles, its time is up or its caller has gone. Nothing of ours outlasts that. */
export async function runCommand(
  api: PluginApi,
  realm: Realm,
  code: string,
  timeout: number,
  signal: AbortSignal,
): Promise<ShellOutcome> {
  const session = api.connectInspector()
  const recording = api.record(SCRIPT_NAME)
  const limit = `${timeout} ms. Raise the "timeout" option of shell() to allow more.`

  async function settle(): Promise<Ending> {
    let ending: Ending
    try {
      ending = await realm.evaluate(session, code, timeout)
    } catch (error) {
      // V8 has collected the promise, so nothing is left that could settle it.
      if (/collected/.test(String(error)))
        return failure('The command waits for a promise that cannot settle.')
      // Node 24 calls a stop at the time limit an internal error.
      if (!/terminated|Internal error/.test(String(error))) return failure(String(error))
      return failure(`The command was stopped after ${limit}`)
    }
    try {
      return ending.threw ? ending : { value: await ending.value }
    } catch (value) {
      return { value, threw: true }
    }
  }

  let timer: NodeJS.Timeout | undefined
  const ending = await new Promise<Ending>((resolve) => {
    const giveUp = () => resolve(failure(`The command may still be running, but gave no answer in ${limit}`))
    timer = setTimeout(giveUp, timeout).unref()
    signal.addEventListener('abort', giveUp)
    try {
      recording.run(settle).then(resolve)
    } catch (error) {
      resolve(failure((error as Error).message))
    }
  })
  clearTimeout(timer)
  session.disconnect()
  return { ...outcomeOf(recording, ending), realm: realm.id }
}
