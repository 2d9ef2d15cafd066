import { connectInspector, inspector } from '../runtime/inspector.js'
import { types } from '../runtime/node.js'
import { type Frame, toPath } from './stack.js'

interface FunctionLocation {
  scriptId: string
  lineNumber: number
  columnNumber: number
}

/** Asks V8 where a function is defined. */
export function locateFunction(fn: unknown): Frame | undefined {
  if (typeof fn !== 'function' || types.isProxy(fn)) return undefined
  // A bound function has no location of its own.
  const target = inspector()?.internal(fn, '[[TargetFunction]]')
  if (target) return locateFunction(target)
  const location = inspector()?.internal(fn, '[[FunctionLocation]]') as FunctionLocation | undefined
  if (!location) return undefined

  // Only the debugger knows scripts by name. It lists them all as it starts.
  let url = ''
  const session = connectInspector()
  try {
    session.on('Debugger.scriptParsed', ({ params }) => {
      if (params.scriptId === location.scriptId) url = params.url
    })
    session.post('Debugger.enable')
  } finally {
    session.disconnect()
  }
  const { lineNumber, columnNumber } = location
  return { name: '', file: toPath(url), line: lineNumber + 1, column: columnNumber + 1, raw: true }
}
