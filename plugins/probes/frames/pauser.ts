// Reads the app's frames while the process stands still. It goes on as soon as our listener returns.
import { AsyncLocalStorage } from 'node:async_hooks'
import type { Debugger, Runtime } from 'node:inspector'
import type { PluginApi } from '../../../server/plugin-api.js'
import { Connection } from '../inspector/connection.js'
import { EVALUATOR, type Evaluate } from '../inspector/evaluate.js'
import type { Scripts } from '../inspector/scripts.js'
import type { KeptFrame } from './kept-frame.js'

export interface AppFrame {
  name: string
  file: string
  line: number
  column: number
  variables: Record<string, unknown>
}

export interface AppStack {
  /** Innermost first, and never empty. */
  frames: [AppFrame, ...AppFrame[]]
  /** Whether the app's own code was running, and not a library that it had called. */
  isOnTop: boolean
  kept: KeptFrame
}

export type Pause = Debugger.PausedEventDataType

const MAX_FRAMES = 5
/** A module's variables, which a closure's scope may be, are mostly its imports. */
const OWN_SCOPES = ['local', 'block', 'catch']
/** The frames of a class's fields. They have no variables, and evaluating in one can abort Node 22. */
const INITIALIZER = /^<\w+_initializer>$/
const HANDOVER = 'console-bridge.probes'

/** A connection that may pause. With an inspector port open that can hang the process, so ask first. */
export class Pauser {
  readonly connection: Connection
  /** The protocol names objects by id. It hands us the real ones by putting them in here. */
  private readonly inbox: unknown[] = []
  private readonly inboxId: string | undefined

  constructor(
    api: PluginApi,
    private readonly scripts: Scripts,
    onPause: (pause: Pause, pauser: Pauser) => void,
  ) {
    this.connection = new Connection(api, (session) =>
      session.on('Debugger.paused', ({ params }) => {
        try {
          onPause(params, this)
        } catch (error) {
          api.notice(`probes could not read a frame: ${error}`, 'frame')
        } finally {
          // V8 would keep the scopes of every pause alive.
          this.release()
        }
      }),
    )
    Reflect.set(globalThis, Symbol.for(HANDOVER), this.inbox)
    const expression = `globalThis[Symbol.for('${HANDOVER}')]`
    this.inboxId = this.connection.ask<{ result: Runtime.RemoteObject }>('Runtime.evaluate', {
      expression,
    }).result.objectId
    Reflect.deleteProperty(globalThis, Symbol.for(HANDOVER))
  }

  /** The real values that the protocol describes. */
  fetch(remotes: Runtime.CallArgument[]): unknown[] {
    this.connection.ask('Runtime.callFunctionOn', {
      objectId: this.inboxId,
      functionDeclaration: 'function (...values) { this.push(...values) }',
      arguments: remotes.map(({ objectId, value, unserializableValue }) => ({
        objectId,
        value,
        unserializableValue,
      })),
    })
    return this.inbox.splice(0)
  }

  readStack({ callFrames }: Pause): AppStack | undefined {
    const found: [Debugger.CallFrame, AppFrame][] = []
    for (const frame of callFrames) {
      const { scriptId, lineNumber, columnNumber = 0 } = frame.location
      const place = this.scripts.get(scriptId)?.sources.find(lineNumber + 1, columnNumber + 1)
      if (!place || INITIALIZER.test(frame.functionName)) continue
      const name = frame.functionName || 'anonymous'
      if (found.push([frame, { name, ...place, variables: this.variablesOf(frame) }]) === MAX_FRAMES) break
    }
    const [innermost, ...outer] = found
    if (!innermost) return undefined
    const { result } = this.connection.ask<{ result: Runtime.RemoteObject }>('Debugger.evaluateOnCallFrame', {
      callFrameId: innermost[0].callFrameId,
      expression: EVALUATOR,
      objectGroup: 'backtrace',
    })
    return {
      frames: [innermost[1], ...outer.map(([, frame]) => frame)],
      isOnTop: innermost[0] === callFrames[0],
      kept: { evaluate: this.fetch([result])[0] as Evaluate, enter: AsyncLocalStorage.snapshot() },
    }
  }

  close(): void {
    this.connection.session.disconnect()
  }

  private release(): void {
    try {
      this.connection.ask('Runtime.releaseObjectGroup', { objectGroup: 'backtrace' })
    } catch {
      // The listener has closed the connection, which lets go of everything.
    }
  }

  private variablesOf({ scopeChain }: Debugger.CallFrame): Record<string, unknown> {
    const ownCount = scopeChain.findIndex(({ type }) => !OWN_SCOPES.includes(type))
    const localAt = scopeChain.findIndex(({ type }) => type === 'local')
    const scopes = scopeChain.slice(0, localAt >= 0 ? localAt + 1 : ownCount).map(({ object }) => object)
    const variables = new Map<string, unknown>()
    // Outermost first, so that parameters lead and an inner variable hides an outer one.
    for (const scope of this.fetch(scopes.reverse()) as Record<string, unknown>[]) {
      // Compilers name their own variables so.
      for (const name of Object.getOwnPropertyNames(scope).filter((name) => !name.startsWith('__'))) {
        try {
          variables.set(name, scope[name])
        } catch {
          // It has not been initialised yet.
        }
      }
    }
    return Object.fromEntries(variables)
  }
}
