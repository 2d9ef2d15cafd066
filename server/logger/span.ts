import { detach } from '../runtime/detach.js'
import { types } from '../runtime/node.js'
import { labelOf } from './console-actions.js'
import type { Context } from './emit.js'
import { beginStep } from './step.js'

export type EndSpan = (hasFailed: boolean) => void

export function beginSpan({ scope, tag, site }: Context, label: unknown): EndSpan {
  const name = detach(scope.settings.redactor.text(labelOf(label)))
  const end = beginStep(scope, { kind: 'span', name, began: performance.now(), site })
  return (hasFailed) => end({ tag, outcome: hasFailed ? 'failed' : undefined })
}

/** Runs `fn` and ends the span when its result is known. No `catch`: Node would show our line as the throw's. */
export function runSpan(fn: () => unknown, end: EndSpan): unknown {
  let hasReturned = false
  let result: unknown
  try {
    result = fn()
    hasReturned = true
  } finally {
    // A query builder is no promise. Its `then` would start the query, so it is left alone.
    if (!types.isPromise(result)) end(!hasReturned)
  }
  return types.isPromise(result) ? follow(result, end) : result
}

function follow(promise: Promise<unknown>, end: EndSpan): Promise<unknown> {
  if (Object.getPrototypeOf(promise) === Promise.prototype && Object.keys(promise).length === 0) {
    // A new promise, so that a rejection which the app ignores is still an unhandled one.
    return promise.then(
      (value) => {
        end(false)
        return value
      },
      (error) => {
        end(true)
        throw error
      },
    )
  }
  // This one has members of its own, such as `cancel`, which the app must get as they are.
  try {
    Promise.prototype.then.call(
      promise,
      () => end(false),
      () => end(true),
    )
  } catch {
    // A subclass whose constructor takes no executor cannot be followed.
    end(false)
  }
  return promise
}
