import { createRequire } from 'node:module'
import { types } from 'node:util'
import { type Frame, toPath } from './stack.js'

const HANDOVER = 'console-bridge.where'

interface Property {
  name: string
  value?: { objectId?: string; value?: { scriptId: string; lineNumber: number; columnNumber: number } }
}

/** Asks V8 where a function is defined. An in-process inspector session answers at once. */
export function locateFunction(fn: unknown): Frame | undefined {
  // Node can be built without the inspector, and importing it then throws.
  if (typeof fn !== 'function' || types.isProxy(fn) || !process.features.inspector) return undefined
  const inspector: typeof import('node:inspector') = createRequire(process.execPath)('node:inspector')
  const session = new inspector.Session()
  const post = <T>(method: string, params: object = {}) => {
    let answer: T | undefined
    session.post(method, params, (_, result) => {
      answer = result as T
    })
    return answer
  }
  const internal = (objectId: string | undefined, name: string) =>
    post<{ internalProperties?: Property[] }>('Runtime.getProperties', {
      objectId,
      ownProperties: true,
    })?.internalProperties?.find((property) => property.name === name)?.value

  session.connect()
  Reflect.set(globalThis, Symbol.for(HANDOVER), fn)
  try {
    const expression = `globalThis[Symbol.for('${HANDOVER}')]`
    let id = post<{ result: { objectId?: string } }>('Runtime.evaluate', { expression })?.result.objectId
    // A bound function has no place of its own.
    for (let target = id; target; target = internal(id, '[[TargetFunction]]')?.objectId) id = target
    const location = internal(id, '[[FunctionLocation]]')?.value
    if (!location) return undefined

    // Only the debugger knows scripts by name. It lists them all as it starts.
    let url = ''
    session.on('Debugger.scriptParsed', ({ params }) => {
      if (params.scriptId === location.scriptId) url = params.url
    })
    post('Debugger.enable')
    const { lineNumber, columnNumber } = location
    return { name: '', file: toPath(url), line: lineNumber + 1, column: columnNumber + 1, raw: true }
  } finally {
    Reflect.deleteProperty(globalThis, Symbol.for(HANDOVER))
    session.disconnect()
  }
}
