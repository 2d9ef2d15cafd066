// The app's code that a copy runs: a hook, an error's getter, a conversion for a format string.
import type { Walker } from './walker.js'

/** The copiers that are running the app's code, outermost first. */
const waiting: Walker[] = []

/**
 * Returns the result of `code`, or of `failed` if it throws. The app's code may itself log a value whose
 * hook logs again, without end, so a third nested call to the logger runs none of it.
 */
export function runAppCode<T>(walker: Walker, code: () => T, failed: (error: unknown) => T): T {
  if (waiting[0] !== waiting.at(-1) && waiting.at(-1) !== walker)
    return failed(new Error('it logs in a loop'))
  waiting.push(walker)
  try {
    return code()
  } catch (error) {
    return failed(error)
  } finally {
    waiting.pop()
  }
}
