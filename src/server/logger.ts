import { type Action, CONSOLE_ACTIONS, isPassingAssertion, labelOf } from './console-actions.js'
import { currentScope, scopeOfRequest } from './current-scope.js'
import { describeRequest } from './describe-request.js'
import { emit } from './emit.js'
import { callersOf, type StackEdge, sitesIn, stackRealm } from './locations/call-site.js'
import { locateFunction } from './locations/function-location.js'
import type { Site } from './locations/project.js'
import type { Scope } from './scope.js'
import { recordQuery } from './timeline/query.js'
import { beginSpan, type EndSpan, runSpan } from './timeline/span.js'
import { functionName } from './values/reflect.js'

export { CONSOLE_ACTIONS, isPassingAssertion }

type Log = (...values: unknown[]) => void

/** Works like `console`, and prints in the browser tab that made the current request. */
export interface ConsoleLog {
  /** Like `console.log`. An argument such as `'TAG-db'` tags the values after it. */
  (...values: unknown[]): void
  log: Log
  debug: Log
  info: Log
  warn: Log
  error: Log
  table(data: unknown, columns?: readonly string[]): void
  dir(value: unknown, options?: object): void
  /** Logs the values with the server's stack. */
  trace: Log
  assert(condition: unknown, ...values: unknown[]): void
  /** Counters, timers and groups belong to the request. */
  count(label?: string): void
  countReset(label?: string): void
  time(label?: string): void
  timeLog(label?: string, ...values: unknown[]): void
  timeEnd(label?: string): void
  group: Log
  groupCollapsed: Log
  groupEnd(): void
  /** A logger that tags all it logs. Safe to create at module level. */
  tag(name: string): ConsoleLog
  /** A logger tied to one request, for pooled callbacks that lose the async context. */
  for(req: object): ConsoleLog
  /** A logger that reports this location, for wrappers and generated code. */
  at(file: string, line?: number): ConsoleLog
  /** Logs the file and line where a function or class is defined. */
  where(fn: StackEdge): void
  /** Logs the request (route, params, query, headers, cookies, body) and the runtime's versions. */
  request(): void
  /** Runs `fn`, returns its result or rethrows, and records how long it took. Runs `fn` when off, too. */
  span<T>(name: string, fn: () => T): T
  /** Records a database query that has just ended, and took `ms`. */
  query(sql: string, params?: unknown, ms?: number): void
}

interface Binding {
  tag?: string
  request?: object
  location?: { file: string; line: number }
}

const ACTIONS: Record<string, Action> = {
  ...CONSOLE_ACTIONS,
  where: [
    'log',
    (context, [fn]) => {
      const frame = locateFunction(fn)
      const site = frame && context.scope.settings.project.siteOfFrame(frame)
      const name = functionName(fn) || 'This function'
      if (site) emit({ ...context, site }, 'log', [`${name} is defined at ${site.text}`])
      else emit(context, 'warn', ['consoleLog.where() found no source for', fn])
    },
  ],
  request: ['log', (context) => emit(context, 'log', describeRequest(context.scope))],
  query: ['log', recordQuery],
}

function createMethod(binding: Binding, name: string): Log {
  const [level, act] = ACTIONS[name] as Action
  const { tag, request, location } = binding
  return function edge(...values) {
    let scope: Scope | undefined
    try {
      scope = request ? scopeOfRequest(request) : currentScope()
      if (!scope || isPassingAssertion(name, values) || !scope.wants(level)) return
      const { project } = scope.settings
      let site: Site | undefined
      if (location) {
        site = project.siteNamed(location.file, location.line)
      } else {
        const realm = stackRealm()
        const holder = new realm.Holder()
        realm.Error.captureStackTrace(holder, edge)
        site = project.siteOfCall(sitesIn(holder)[0])
      }
      act({ scope, tag, site, isPlaced: location !== undefined, edge, captured: false }, values)
    } catch (error) {
      try {
        scope?.settings.output.fault(error)
      } catch {
        // The app's stack is all but used up, and has no room for the report either.
      }
    }
  }
}

function createSpan({ tag, request, location }: Binding): ConsoleLog['span'] {
  return function edge<T>(name: string, fn: () => T): T {
    if (typeof fn !== 'function') throw new TypeError('consoleLog.span(name, fn) needs a function to run.')
    let scope: Scope | undefined
    let end: EndSpan | undefined
    try {
      scope = request ? scopeOfRequest(request) : currentScope()
      if (scope?.wants('log')) {
        const { project } = scope.settings
        const site = location
          ? project.siteNamed(location.file, location.line)
          : project.siteOfCall(callersOf(edge, 1)[0])
        end = beginSpan({ scope, tag, site, edge, captured: false }, name)
      }
    } catch (error) {
      scope?.settings.output.fault(error)
    }
    return end ? (runSpan(fn, end) as T) : fn()
  }
}

type Deriving = 'tag' | 'for' | 'at'

const DERIVE: { [K in Deriving]: (...args: Parameters<ConsoleLog[K]>) => Binding } = {
  tag: (name) => ({ tag: labelOf(name) }),
  for: (request) => ({ request }),
  at: (file, line) => ({
    location: { file: labelOf(file), line: Number.isSafeInteger(line) ? Math.max(1, line as number) : 1 },
  }),
}

const BINDING = Symbol('binding')

// `consoleLog.tag('db').warn(…)` makes a logger for a single call, so members are made on first
// use. They are bound, because `promise.catch(consoleLog.error)` must work as it does for console.
const loggerPrototype: object = Object.create(Function.prototype)

function defineMember(name: string, create: (binding: Binding) => unknown): void {
  const set = function (this: object, value: unknown) {
    // Not `Object.defineProperty`, which would throw on a frozen logger.
    Reflect.defineProperty(this, name, { value, writable: true, configurable: true, enumerable: true })
  }
  Object.defineProperty(loggerPrototype, name, {
    set,
    get(this: { [BINDING]: Binding }) {
      const member = create(this[BINDING])
      set.call(this, member)
      return member
    },
  })
}

for (const name of Object.keys(ACTIONS)) defineMember(name, (binding) => createMethod(binding, name))
defineMember('span', createSpan)
for (const [name, derive] of Object.entries(DERIVE)) {
  defineMember(
    name,
    (binding) =>
      (...args: [never, never]) =>
        createLogger({ ...binding, ...derive(...args) }),
  )
}

function createLogger(binding: Binding): ConsoleLog {
  const logger = Object.assign(createMethod(binding, 'log'), { [BINDING]: binding })
  return Object.setPrototypeOf(logger, loggerPrototype)
}

/**
 * Prints its arguments, as live values, in the browser tab that made the current request.
 * They are copied at the call, and it never throws.
 *
 * @example
 * consoleLog('cart', cart)
 * consoleLog.tag('db').warn('slow query: %d ms', 120)
 */
export const consoleLog: ConsoleLog = createLogger({})
