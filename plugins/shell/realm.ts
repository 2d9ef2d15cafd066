// V8's REPL mode, which DevTools' own console uses, gives top-level `await`, the last statement's
// value and lasting declarations. node:repl would load `domain`, which changes how an app crashes.
import { randomUUID } from 'node:crypto'
import type { Runtime, Session } from 'node:inspector'
import vm from 'node:vm'
import type { PluginApi } from '../../server/plugin-api.js'
import type { Ending } from '../running-code/ending.js'
import { Globals } from './globals.js'
import { ask, contextIdOf, type Evaluated } from './inspection.js'

/** What stacks call a command. */
export const SCRIPT_NAME = 'shell'

const HANDOVER = 'console-bridge value'

/** Where commands run and their declarations are kept, apart from the app's globals. */
export class Realm {
  readonly id = randomUUID()
  readonly globals: Globals
  private readonly contextId: number

  constructor(
    private readonly api: PluginApi,
    context: object,
  ) {
    const name = `console-bridge shell ${this.id}`
    this.globals = new Globals(name, context, api)
    this.contextId = contextIdOf(api.connectInspector(), name)
  }

  /** Ending the session lets go of a command that has not settled. `timeout` stops code that never yields. */
  async evaluate(session: Session, code: string, timeout: number): Promise<Ending> {
    this.globals.refresh()
    // Outside a microtask, V8 would run the app's waiting microtasks under our time limit.
    await undefined
    const { result, exceptionDetails } = await ask<Evaluated>(session, 'Runtime.evaluate', {
      expression: `${isObjectLiteral(code) ? asExpression(code) : code}\n//# sourceURL=${SCRIPT_NAME}`,
      contextId: this.contextId,
      replMode: true,
      awaitPromise: true,
      silent: true,
      timeout,
    })
    const value = this.take(session, exceptionDetails?.exception ?? result)
    return exceptionDetails ? { value, threw: true } : { value }
  }

  /** What commands have declared with `let`, `const` and `class`, and the value of one such name. */
  async declared(name = ''): Promise<{ names: string[]; value?: unknown }> {
    const session = this.api.connectInspector()
    try {
      const params = { executionContextId: this.contextId }
      const { names } = await ask<{ names: string[] }>(session, 'Runtime.globalLexicalScopeNames', params)
      if (!names.includes(name)) return { names }
      const { value, threw } = await this.evaluate(session, name, 1000)
      return { names, value: threw ? undefined : value }
    } finally {
      session.disconnect()
    }
  }

  /** The value itself, of which the inspector gives only a description. */
  private take(session: Session, { objectId, value, unserializableValue }: Runtime.RemoteObject): unknown {
    if (objectId === undefined && unserializableValue === undefined) return value
    const { sandbox } = this.globals
    session.post('Runtime.callFunctionOn', {
      executionContextId: this.contextId,
      functionDeclaration: `function (value) { this['${HANDOVER}'] = value }`,
      arguments: [{ objectId, unserializableValue }],
    })
    const taken: unknown = sandbox[HANDOVER]
    vm.runInContext(`delete this['${HANDOVER}']`, sandbox)
    return taken
  }
}

const asExpression = (code: string) => `(${code.trimEnd().replace(/;$/, '')}\n)`

/** `{ a: 1 }` is a block too, but nobody at a prompt means that. */
function isObjectLiteral(code: string): boolean {
  if (!/^\s*\{/.test(code)) return false
  try {
    new vm.Script(`async () => ${asExpression(code)}`)
    return true
  } catch {
    return false
  }
}
