import type { Method } from '../protocol/wire.js'
import { currentScope, scopeOfRequest } from './current-scope.js'
import { describeRequest } from './describe-request.js'
import { callersOf, type StackEdge } from './locations/call-site.js'
import { locateFunction } from './locations/function-location.js'
import type { Site } from './locations/project.js'
import { frameOf } from './locations/stack.js'
import type { Call, Scope } from './scope.js'
import { functionName } from './values/reflect.js'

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
}

interface Binding {
  tag?: string
  request?: object
  location?: { file: string; line: number }
}

/** One call in progress: where it goes, and the function whose caller is its site. */
export interface Context {
  scope: Scope
  tag: string | undefined
  site: Site | undefined
  edge: StackEdge
  /** Set for calls that were taken from the server's own console. */
  captured: boolean
}

type Action = (context: Context, values: unknown[]) => void

const TRACE_FRAMES = 30

function isMarker(value: unknown): value is string {
  return typeof value === 'string' && value[3] === '-' && /^tag-./i.test(value)
}

function emit(context: Context, method: Method, values: unknown[], more?: Partial<Call>): void {
  const { scope, tag, site, captured } = context
  const call: Call = { method, values, tag, site, captured, extra: captured ? { c: 1 } : undefined }
  scope.record(more ? { ...call, ...more } : call)
}

/** Emits one entry for each run of values that `TAG-` markers set apart. */
function emitTagged(context: Context, method: Method, values: unknown[], more?: Partial<Call>) {
  let start = 0
  // A marker in last place has nothing to tag, so it is plain text.
  for (let index = 0; index < values.length - 1; index++) {
    const value = values[index]
    if (!isMarker(value) || (index === start && start > 0)) continue
    if (index > start) emit(context, method, values.slice(start, index), more)
    context.tag = value.slice(4)
    start = index + 1
  }
  emit(context, method, start === 0 ? values : values.slice(start), more)
}

/** Never through `String()`, which would run an object's own `toString`. */
function labelOf(label: unknown = 'default'): string {
  return Object(label) === label ? '[object]' : String(label).slice(0, 1000)
}

/** A label is not a format string. */
const literal = (text: string, rest: unknown[]) => (rest.length ? text.replaceAll('%', '%%') : text)

function readTimer(context: Context, [label, ...rest]: unknown[]): void {
  const name = labelOf(label)
  const began = context.scope.labels.get(`time ${name}`)
  if (began === undefined) emit(context, 'warn', [`Timer '${name}' does not exist`])
  else emit(context, 'log', [literal(`${name}: ${(performance.now() - began).toFixed(3)} ms`, rest), ...rest])
}

const printing = (method: Method): [Method, Action] => [
  method,
  (context, values) => emitTagged(context, method, values),
]

/** Each console method: the level that it prints at, and what it does. */
export const CONSOLE_ACTIONS = {
  log: printing('log'),
  debug: printing('debug'),
  info: printing('info'),
  warn: printing('warn'),
  error: printing('error'),
  table: printing('table'),
  dir: printing('dir'),
  group: ['group', (context, values) => openGroup(context, 'group', values)],
  groupCollapsed: ['group', (context, values) => openGroup(context, 'groupCollapsed', values)],
  groupEnd: ['groupEnd', (context) => emit({ ...context, site: undefined }, 'groupEnd', [])],
  trace: [
    'log',
    (context, values) => {
      const frames = Array.from(callersOf(context.edge, TRACE_FRAMES), frameOf)
      const { text, files } = context.scope.settings.project.describeStack(frames)
      emitTagged(context, 'log', values.length ? values : ['Trace'], { extra: { k: text }, files })
    },
  ],
  assert: [
    'error',
    (context, [, ...values]) => {
      if (values.length > 1 && isMarker(values[0])) context.tag = (values.shift() as string).slice(4)
      const hasText = typeof values[0] === 'string'
      emit(context, 'error', [`Assertion failed${hasText ? `: ${values.shift()}` : ''}`, ...values])
    },
  ],
  count: [
    'log',
    (context, [label]) => {
      const name = labelOf(label)
      const count = (context.scope.labels.get(`count ${name}`) ?? 0) + 1
      context.scope.labels.set(`count ${name}`, count)
      emit(context, 'log', [`${name}: ${count}`])
    },
  ],
  countReset: ['log', ({ scope }, [label]) => scope.labels.delete(`count ${labelOf(label)}`)],
  time: [
    'log',
    (context, [label]) => {
      const name = labelOf(label)
      const { labels } = context.scope
      if (labels.has(`time ${name}`)) emit(context, 'warn', [`Timer '${name}' already exists`])
      else labels.set(`time ${name}`, performance.now())
    },
  ],
  timeLog: ['log', readTimer],
  timeEnd: [
    'log',
    (context, [label]) => {
      readTimer(context, [label])
      context.scope.labels.delete(`time ${labelOf(label)}`)
    },
  ],
} satisfies Record<string, [Method, Action]>

/** One call opens one group, so only a marker in first place counts. */
function openGroup(context: Context, method: Method, values: unknown[]): void {
  if (values.length > 1 && isMarker(values[0])) context.tag = (values.shift() as string).slice(4)
  emit(context, method, values)
}

const ACTIONS: Record<string, [Method, Action]> = {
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
}

/** A passing assertion is no entry, so it must not count against a limit. */
export const isPassingAssertion = (name: string, values: unknown[]) => name === 'assert' && !!values[0]

function createMethod(binding: Binding, name: string): Log {
  const [level, act] = ACTIONS[name] as [Method, Action]
  const { tag, request, location } = binding
  return function edge(...values) {
    let scope: Scope | undefined
    try {
      scope = request ? scopeOfRequest(request) : currentScope()
      if (!scope || isPassingAssertion(name, values) || !scope.wants(level)) return
      const { project } = scope.settings
      const site = location
        ? project.siteNamed(location.file, location.line)
        : project.siteOfCall(callersOf(edge, 1)[0])
      act({ scope, tag, site, edge, captured: false }, values)
    } catch (error) {
      scope?.settings.output.fault(error)
    }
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
    Object.defineProperty(this, name, { value, writable: true, configurable: true, enumerable: true })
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
