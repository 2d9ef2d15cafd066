import type { Bridge } from '../../../server/bridge.js'
import { recordRequestError } from '../../../server/capture/request-error.js'
import { SCOPE } from '../../../server/scope/state.js'
import { isError } from '../../../server/values/reflect.js'
import type { NitroApp } from './nitro.js'

interface H3Error extends Error {
  statusCode?: number
  unhandled?: boolean
}

const isH3Error = (error: unknown): error is H3Error =>
  isError(error) && Reflect.get(error.constructor, '__h3_error__') === true

/** Reports what routes and rendering throw, in the request that the browser made: a page's own `$fetch` has no other. */
export function watchErrors(nitro: NitroApp, bridge: Bridge): void {
  nitro.hooks.hook('error', (error) => {
    // Such as a 404, which the app chose as its answer. Nuxt does not print those either.
    if (isH3Error(error) && !error.unhandled && (error.statusCode ?? 500) < 500) return
    const scope = bridge.storage.getStore()
    if (scope) recordRequestError(isH3Error(error) ? unwrap(error) : error, { [SCOPE]: scope })
  })
}

/** h3 puts what was thrown in an error of its own, whose stack is a getter for the original's. */
function unwrap(error: H3Error): unknown {
  const { cause, stack, message } = error
  if (!error.unhandled && !isError(cause)) return error
  if (isError(cause) && (cause as Error).stack === stack) return cause
  // An original with a cause of its own is dropped in favour of that cause, and only its text is left.
  const name = /^[\w$]+(?=: |\n)/.exec(stack ?? '')?.[0] ?? 'Error'
  return Object.defineProperties(new Error(message, { cause }), {
    name: { value: name },
    stack: { value: stack },
  })
}
