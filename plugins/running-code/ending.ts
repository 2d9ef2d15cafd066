import { types } from 'node:util'
import type { Outcome } from '../../protocol/shell.js'
import type { Recording } from '../../server/plugin-api.js'

/** How a developer's code has ended. The value is in a box, so that a promise or a query is not awaited by accident. */
export interface Ending {
  value: unknown
  threw?: true
}

export const failure = (message: string): Ending => ({ value: bareError(message), threw: true })

/** Ends the recording, and gives the answer that a browser or the command line prints. */
export function outcomeOf(recording: Recording, { value, threw }: Ending): Outcome {
  const result =
    threw && !isError(value) ? bareError('The command threw a value that is no Error.', value) : value
  return { ...recording.finish(result), ...(threw && { threw }) }
}

/** `instanceof` would run a proxy's trap. */
export function isError(value: unknown): value is Error {
  if (types.isNativeError(value)) return true
  for (let link = Object(value); link && !types.isProxy(link); link = Object.getPrototypeOf(link)) {
    if (link === Error.prototype) return true
  }
  return false
}

/** Its stack would show only our own code. */
export function bareError(message: string, ...cause: unknown[]): Error {
  const error = new Error(message, cause.length > 0 ? { cause: cause[0] } : {})
  return Object.assign(error, { stack: '' })
}
