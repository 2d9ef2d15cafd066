// The one door to node:inspector. A session inside the process opens no port and answers at once.
import type { Session } from 'node:inspector'
import { inspectorModule } from './node.js'

/** A value as the protocol describes it. An object stays in the process, and is named by its id. */
export interface Remote {
  objectId?: string
  value?: unknown
  unserializableValue?: string
}

const HANDOVER = 'console-bridge.inspector'
const GROUP = 'console-bridge'

export function isInspectorOpen(): boolean {
  try {
    return inspectorModule().url() !== undefined
  } catch {
    return false
  }
}

/** A new, connected session. Throws where Node has no inspector or its permission model denies it. */
export function connectInspector(): Session {
  const session = new (inspectorModule().Session)()
  session.connect()
  return session
}

export class Inspector {
  /** Values cross between our code and the protocol through this object, which both can reach. */
  private readonly slot: { value?: unknown } = {}
  private readonly slotId: string | undefined

  constructor(readonly session: Session) {
    Reflect.set(globalThis, Symbol.for(HANDOVER), this.slot)
    try {
      const expression = `globalThis[Symbol.for('${HANDOVER}')]`
      this.slotId = this.post<{ result: Remote }>('Runtime.evaluate', { expression }).result.objectId
    } finally {
      Reflect.deleteProperty(globalThis, Symbol.for(HANDOVER))
    }
  }

  /** Returns the method's answer, or throws its error. Not for methods that wait for a promise. */
  post<T>(method: string, params: object = {}): T {
    let failure: Error | null = new Error(`${method} did not answer at once`)
    let answer: unknown
    this.session.post(method, params, (error, result) => {
      failure = error
      answer = result
    })
    if (failure) throw failure
    return answer as T
  }

  /** Hands an object to the protocol. It, and whatever is read from it, is held until `use` returns. */
  withRemote<T>(object: object, use: (remote: Remote) => T): T {
    this.slot.value = object
    try {
      return use(this.onSlot('function () { return this.value }'))
    } finally {
      this.slot.value = undefined
      this.post('Runtime.releaseObjectGroup', { objectGroup: GROUP })
    }
  }

  /** The value that the protocol describes. */
  toLocal({ objectId, value, unserializableValue }: Remote): unknown {
    this.onSlot('function (value) { this.value = value }', { objectId, value, unserializableValue })
    const local = this.slot.value
    this.slot.value = undefined
    return local
  }

  /** One of V8's internal properties, such as a proxy's `[[Target]]`. */
  internal(object: object, name: string): unknown {
    return this.withRemote(object, ({ objectId }) => {
      const { internalProperties } = this.post<{ internalProperties?: { name: string; value?: Remote }[] }>(
        'Runtime.getProperties',
        { objectId, ownProperties: true },
      )
      const found = internalProperties?.find((property) => property.name === name)?.value
      return found && this.toLocal(found)
    })
  }

  private onSlot(functionDeclaration: string, ...values: object[]): Remote {
    const params = { objectId: this.slotId, functionDeclaration, arguments: values, objectGroup: GROUP }
    return this.post<{ result: Remote }>('Runtime.callFunctionOn', params).result
  }
}

let kept: Inspector | null | undefined

/** The process's session, or `undefined` where Node has no inspector or its permission model denies it. */
export function inspector(): Inspector | undefined {
  if (kept === undefined) {
    try {
      kept = new Inspector(connectInspector())
    } catch {
      kept = null
    }
  }
  return kept ?? undefined
}
