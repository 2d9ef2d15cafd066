import type { RouteCall } from '../../middleware/routes/call.js'
import type { Outcome } from '../../protocol/shell.js'
import { captureConsole } from '../../server/capture/console.js'
import { state, useHook } from '../../server/state.js'
import { isError } from '../../server/values/reflect.js'
import { CommandScope } from './command-scope.js'
import { connect } from './inspection.js'
import type { Ending, Realm } from './realm.js'

/** Runs a command until it settles, its time is up or its caller has gone. Nothing of ours outlasts that. */
export async function runCommand(
  call: RouteCall,
  realm: Realm,
  code: string,
  timeout: number,
): Promise<Outcome> {
  const { bridge, res } = call
  const scope = new CommandScope(bridge)
  const session = connect()
  const unhook = useHook('console', captureConsole)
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
      // A stop runs no `finally`, and the one in `uncaptured` is what lets captures go on.
      state.forwarding = false
      return failure(`The command was stopped after ${limit}`)
    }
    try {
      return ending.threw ? ending : { value: await ending.value }
    } catch (value) {
      return { value, threw: true }
    }
  }

  let timer: NodeJS.Timeout | undefined
  const { value, threw } = await new Promise<Ending>((resolve) => {
    const giveUp = () => resolve(failure(`The command may still be running, but gave no answer in ${limit}`))
    timer = setTimeout(giveUp, timeout).unref()
    res.once('close', giveUp)
    if (bridge.closed) resolve(failure('The bridge has closed.'))
    else bridge.storage.run(scope, settle).then(resolve)
  })
  clearTimeout(timer)
  unhook()
  session.disconnect()
  const result =
    threw && !isError(value) ? bareError('The command threw a value that is no Error.', value) : value
  const outcome: Outcome = { ...scope.finish(result), ...(threw && { threw }), realm: realm.id }
  // DevTools can follow a link only to a file that the source route serves.
  const files = [...scope.files].filter((file) => !bridge.hub.pointsAt(file))
  if (files.length > 0) bridge.hub.publish({ type: 'files', files })
  return outcome
}

const failure = (message: string): Ending => ({ value: bareError(message), threw: true })

/** Its stack would show only our own code. */
function bareError(message: string, ...cause: unknown[]): Error {
  const error = new Error(message, cause.length > 0 ? { cause: cause[0] } : {})
  return Object.assign(error, { stack: '' })
}
