// Runs a developer's code among a frame's variables.
import vm from 'node:vm'
import type { PluginApi } from '../../../server/plugin-api.js'
import type { Ending } from '../../running-code/ending.js'

/** Evaluates code in a frame, also after that frame has returned. */
export type Evaluate = (code: string) => unknown

/** V8 turns this into an {@link Evaluate} for the frame in which it is evaluated. */
export const EVALUATOR = '($code) => eval($code)'

let runner: { script: vm.Script; context: vm.Context } | undefined

export function attempt(evaluate: Evaluate, code: string): Ending {
  try {
    return { value: evaluate(code) }
  } catch (value) {
    return { value, threw: true }
  }
}

/**
 * Returns `undefined` if the code had to be stopped. Only `vm` can stop code that never yields, and
 * not inside a breakpoint's condition, where V8 puts off every interrupt.
 */
export function evaluateWithin(ms: number, evaluate: Evaluate, code: string): Ending | undefined {
  runner ??= { script: new vm.Script('run()'), context: vm.createContext({}) }
  const { script, context } = runner
  let ending: Ending | undefined
  context.run = () => {
    ending = attempt(evaluate, code)
  }
  try {
    script.runInContext(context, { timeout: ms })
  } catch {
    // The time is up. What the code itself throws has been caught by `attempt`.
  }
  context.run = undefined
  return ending
}

/** Masks an expression's value by the name that it reads last: `password` in `user.password.trim()`. */
export function maskResult(api: PluginApi, expression: string, value: unknown): unknown {
  const [call, literal] = [/\??\.\w+\([^()]*\)\s*$/, /(['"`])([^'"`]*)\1/]
  let rest = expression.slice(-500).replace(/[\s;]+$/, '')
  const names: string[] = []
  for (let tail = call.exec(rest); tail; tail = call.exec(rest)) {
    // As in `req.get('authorization')`.
    names.push(literal.exec(tail[0])?.[2] ?? '')
    rest = rest.slice(0, tail.index)
  }
  names.push(/([\w$-]+)[^\w$]*$/.exec(rest.replace(/\[\d+\]$/, ''))?.[1] ?? '')
  return names.reduce((shown, name) => api.maskNamed(name, shown), value)
}
