// `consoleBridge.frame(code)`
import { types } from 'node:util'
import type { PluginApi, Recording } from '../../../server/plugin-api.js'
import { type Ending, failure } from '../../running-code/ending.js'
import { type Evaluate, evaluateWithin, maskResult } from '../inspector/evaluate.js'
import { Mistake } from '../inspector/mistake.js'
import { expressionFault } from '../inspector/syntax.js'

/** A frame that code can still be run in. It keeps the frame's objects alive. */
export interface KeptFrame {
  evaluate: Evaluate
  /** Runs a function in the async context that the frame had. */
  enter<T>(run: () => T): T
}

/** Code that never yields blocks the whole server, so it gets less time than code that waits. */
const RUNNING_MS = 2000
const WAITING_MS = 10_000

export async function runInFrame(
  api: PluginApi,
  frame: KeptFrame | undefined,
  code: unknown,
  recording: Recording,
): Promise<Ending> {
  if (typeof code !== 'string')
    throw new Mistake("frame takes its code as a string, as in consoleBridge.frame('cart.items').")
  if (!frame) {
    throw new Mistake(
      'There is no frame. It takes a request that waits at consoleLog.pause(), or a recent error under probes({ locals: true }).',
    )
  }
  const isExpression = expressionFault(code) === undefined
  const body = isExpression ? `(${code}\n)` : `{${code}\n}`
  const script = /\bawait\b/.test(code) ? `(async () => ${body})()` : body
  const begun = frame.enter(() => recording.run(() => evaluateWithin(RUNNING_MS, frame.evaluate, script)))
  if (!begun) return failure(`The code was stopped after ${RUNNING_MS} ms.`)
  const ending = !begun.threw && types.isPromise(begun.value) ? await settled(begun.value) : begun
  return ending.threw ? ending : { value: maskResult(api, code, ending.value) }
}

function settled(promise: Promise<unknown>): Promise<Ending> {
  return new Promise((resolve) => {
    const timer = setTimeout(
      resolve,
      WAITING_MS,
      failure(`The code gave no answer in ${WAITING_MS} ms.`),
    ).unref()
    promise
      .then(
        (value) => resolve({ value }),
        (value) => resolve({ value, threw: true }),
      )
      .finally(() => clearTimeout(timer))
  })
}
