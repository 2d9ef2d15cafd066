import { createRequire } from 'node:module'

const HANDOVER = 'console-bridge.proxy'
const SLOT = `globalThis[Symbol.for('${HANDOVER}')]`

interface Answer {
  result?: { objectId?: string }
  internalProperties?: { name: string; value?: { objectId?: string } }[]
}

/**
 * The object behind a proxy, found without running a trap. Only V8's inspector can tell, and an
 * in-process session opens no port. It is far slower than a copy, so it is kept for ORM rows.
 */
export function proxyTarget(proxy: object): object | undefined {
  // Node can be built without the inspector, and its permission model can forbid it.
  if (!process.features.inspector) return undefined
  const slot: { value: object; found?: object } = { value: proxy }
  let session: import('node:inspector').Session | undefined
  const post = (method: string, params: object) => {
    let answer: Answer | undefined
    session?.post(method, params, (_, result) => {
      answer = result as Answer
    })
    return answer
  }
  try {
    const inspector: typeof import('node:inspector') = createRequire(process.execPath)('node:inspector')
    session = new inspector.Session()
    session.connect()
    Reflect.set(globalThis, Symbol.for(HANDOVER), slot)
    const objectId = post('Runtime.evaluate', { expression: `${SLOT}.value` })?.result?.objectId
    const internals = post('Runtime.getProperties', { objectId, ownProperties: true })?.internalProperties
    post('Runtime.callFunctionOn', {
      objectId: internals?.find(({ name }) => name === '[[Target]]')?.value?.objectId,
      functionDeclaration: `function () { ${SLOT}.found = this }`,
    })
    return slot.found
  } catch {
    return undefined
  } finally {
    Reflect.deleteProperty(globalThis, Symbol.for(HANDOVER))
    session?.disconnect()
  }
}
