import type { ConsoleLog, Log } from '../../protocol/console-log.js'
import { CALLER_FRAMES, callersOf, type StackEdge, sitesIn, stackRealm } from '../locations/call-site.js'
import { locateFunction } from '../locations/function-location.js'
import type { Project, Site } from '../locations/project.js'
import type { Position } from '../locations/stack.js'
import { currentScope, scopeOfRequest } from '../scope/current-scope.js'
import type { Scope } from '../scope/scope.js'
import { functionName } from '../values/reflect.js'
import { type Action, CONSOLE_ACTIONS, isPassingAssertion, labelOf } from './console-actions.js'
import { describeRequest } from './describe-request.js'
import { emit } from './emit.js'
import { recordQuery } from './query.js'
import { beginSpan, type EndSpan, runSpan } from './span.js'
import { watchProperty } from './watch.js'

export { CONSOLE_ACTIONS, isPassingAssertion }

interface Binding {
  tag?: string | undefined
  request?: object | undefined
  /** A place that the app has named with `at()`. */
  location?: Position | undefined
}

const siteOf = ({ file, line, column }: Position, project: Project) => project.siteNamed(file, line, column)

const ACTIONS: Record<string, Action> = {
  ...CONSOLE_ACTIONS,
  where: [
    'log',
    (context, [fn]) => {
      const frame = locateFunction(fn)
      const site = frame && context.scope.settings.project.siteOfFrame(frame)
      const name = functionName(fn) || 'This function'
      if (site && site.text !== site.file)
        emit({ ...context, site }, 'log', [`${name} is defined at ${site.text}`])
      else emit(context, 'warn', ['consoleLog.where() found no source for', fn])
    },
  ],
  request: ['log', (context) => emit(context, 'log', describeRequest(context.scope))],
  query: ['log', recordQuery],
}

/** For a call inside a dependency, the app's line that led to it. Only such a call pays for a deep stack. */
function pastWrappers(project: Project, site: Site | undefined, edge: StackEdge): Site | undefined {
  if (!site || site.isApp || !site.file.includes('node_modules')) return site
  for (const call of callersOf(edge, CALLER_FRAMES)) {
    const outer = project.siteOfCall(call)
    if (outer?.isApp) return outer
  }
  return site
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
        site = siteOf(location, project)
      } else {
        const realm = stackRealm()
        const holder = new realm.Holder()
        realm.Error.captureStackTrace(holder, edge)
        site = pastWrappers(project, project.siteOfCall(sitesIn(holder)[0]), edge)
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
          ? siteOf(location, project)
          : pastWrappers(project, project.siteOfCall(callersOf(edge, 1)[0]), edge)
        end = beginSpan({ scope, tag, site, edge, captured: false }, name)
      }
    } catch (error) {
      scope?.settings.output.fault(error)
    }
    return end ? (runSpan(fn, end) as T) : fn()
  }
}

function createWatch({ tag, request }: Binding): ConsoleLog['watch'] {
  return function edge(object, key) {
    const scope = request ? scopeOfRequest(request) : currentScope()
    try {
      if (scope) return watchProperty({ scope, tag, edge }, object, key)
    } catch (error) {
      scope?.settings.output.fault(error)
    }
    return () => {}
  }
}

type Deriving = 'tag' | 'for' | 'at'

const DERIVE: { [K in Deriving]: (from: Binding, ...args: Parameters<ConsoleLog[K]>) => Binding } = {
  tag: ({ request, location }, name) => ({ tag: labelOf(name), request, location }),
  for: ({ tag, location }, request) => ({ tag, request, location }),
  at: ({ tag, request }, file, line, column) => ({
    tag,
    request,
    location: { file: labelOf(file), line: ordinal(line), column: ordinal(column) },
  }),
}

const ordinal = (given: unknown) => (Number.isSafeInteger(given) ? Math.max(1, given as number) : 1)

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
defineMember('watch', createWatch)
defineMember('pause', ({ request }) => async () => {
  await (request ? scopeOfRequest(request) : currentScope())?.plugins?.pause()
})
for (const [name, derive] of Object.entries(DERIVE)) {
  defineMember(
    name,
    (binding) =>
      (...args: [never, never]) =>
        createLogger(derive(binding, ...args)),
  )
}

function createLogger(binding: Binding): ConsoleLog {
  const logger = Object.setPrototypeOf(createMethod(binding, 'log'), loggerPrototype)
  logger[BINDING] = binding
  return logger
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
