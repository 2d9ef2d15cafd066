import { types } from 'node:util'
import { attempt, maskResult } from '../inspector/evaluate.js'
import { Mistake } from '../inspector/mistake.js'
import { firstPlace, type Plan, type Target } from './plan.js'

const MAX_HITS = 1000
const EXPRESSION_MS = 1000

export function planLogpoint(target: Target): Plan {
  const { api, file, expressions } = target
  const place = firstPlace(target)
  return {
    places: [place],
    line: place.line,
    maxHits: MAX_HITS,
    onHit({ line, column }, evaluate, request) {
      const log = request.log.at(file, line, column)
      const values: unknown[] = []
      let hasThrown = false
      for (const expression of expressions) {
        const start = performance.now()
        const ending = attempt(evaluate, `(${expression}\n)`)
        if (performance.now() - start > EXPRESSION_MS)
          throw new Mistake(`"${expression}" ran for over ${EXPRESSION_MS} ms`)
        // The first label would be read as a format string.
        const label = values.length === 0 ? expression.replaceAll('%', '%%') : expression
        if (ending.threw) values.push(`${label} threw`, withoutOurFrames(ending.value))
        else values.push(`${label}:`, maskResult(api, expression, ending.value))
        hasThrown ||= ending.threw === true
      }
      log[hasThrown ? 'warn' : 'log'](...(values.length > 0 ? values : [`reached line ${line}`]))
    },
  }
}

/** Keeps the frames of what the expression called. From the expression down, they are the plugin's. */
function withoutOurFrames(thrown: unknown): unknown {
  if (!types.isNativeError(thrown) || typeof thrown.stack !== 'string') return thrown
  const ours = thrown.stack.indexOf('\n    at eval (eval at ')
  if (ours >= 0) Reflect.set(thrown, 'stack', thrown.stack.slice(0, ours))
  return thrown
}
