import { isRecord } from '../../protocol/options.js'
import type { Method } from '../../protocol/wire.js'
import { callersOf, type StackEdge } from '../locations/call-site.js'
import type { Site } from '../locations/project.js'
import { os } from '../runtime/node.js'
import type { Scope } from '../scope/scope.js'
import { isLoggingCall, LOGGER_FRAMES } from './buffered-line.js'
import { parseExactJson } from './exact-json.js'
import { noteLogged, SHOWN_ABOVE, withoutThrown } from './shown-errors.js'
import { restoresRequest } from './winston.js'

type Fields = Record<string, unknown>

const USUAL_LEVEL = /^(?:trace|debug|info|warn|error|fatal|[1-6]0)$/i
let host: string | undefined

/** What every line has. A field of the app's that only shares such a name is kept. */
function isBoilerplate(name: string, value: unknown): boolean {
  switch (name) {
    case 'level':
      return typeof value !== 'object' && USUAL_LEVEL.test(String(value))
    case 'time':
    case 'timestamp':
      if (typeof value === 'number' || typeof value === 'bigint') return value > 1e9
      return typeof value === 'string' && /^\d{4}-\d\d-/.test(value)
    case 'pid':
      return value === process.pid
    case 'hostname':
      host ??= os().hostname()
      return value === host
    // The version of bunyan's format.
    case 'v':
      return value === 0
    default:
      return false
  }
}

const NAMED_LEVELS: [RegExp, Method][] = [
  [/^(?:error|fatal|crit|alert|emerg)/i, 'error'],
  [/^warn/i, 'warn'],
  [/^(?:info|notice)/i, 'info'],
  [/^(?:debug|trace|verbose|silly)/i, 'debug'],
]

const MAX_ERROR_DEPTH = 20
/** What Fastify and pino-http add to each line of a request, and its group's title says already. */
const REQUEST_FIELDS = new Set(['req', 'res', 'reqId'])

/** pino and bunyan number their levels alike; winston names them. A known name counts for more. */
export function methodOfLevel(level: unknown, name: unknown = level): Method {
  const named = typeof name === 'string' && NAMED_LEVELS.find(([pattern]) => pattern.test(name))
  if (named) return named[1]
  if (typeof level !== 'number') return 'info'
  return level >= 50 ? 'error' : level >= 40 ? 'warn' : level >= 30 ? 'info' : 'debug'
}

export function parseLine(line: string): Fields | undefined {
  try {
    const fields: unknown = parseExactJson(line)
    return isRecord(fields) ? fields : undefined
  } catch {
    return undefined
  }
}

/** Records a logger's line as its message, its other fields and its error. */
export function recordLine(
  scope: Scope,
  method: Method,
  fields: Fields,
  edge: StackEdge,
  messageKey?: string,
) {
  const key = messageKey ?? ('msg' in fields ? 'msg' : 'message')
  const message = fields[key]
  const errors: Error[] = []
  const rest: Fields = Object.create(null)
  for (const [name, value] of Object.entries(fields)) {
    if (name === key || isBoilerplate(name, value)) continue
    if (isSerializedError(value)) errors.push(reviveError(value, 0))
    // winston spreads an error over the line itself.
    else if (name === 'stack' && typeof value === 'string' && /\n\s+at /.test(value))
      errors.push(reviveError({ message, stack: value }, 0))
    else rest[name] = reviveWithin(value, 0)
  }
  const repeats = errors.filter((error) => withoutThrown(scope, error.stack) === SHOWN_ABOVE)
  const fresh = errors.filter((error) => !repeats.includes(error))
  const said = repeats.some((error) => isMessageOf(error, message))
    ? SHOWN_ABOVE
    : withoutThrown(scope, message)
  const isOnlyRepeat = said === SHOWN_ABOVE || (said === undefined && repeats.length > 0)
  if (isOnlyRepeat && fresh.length === 0 && Object.keys(rest).every((name) => REQUEST_FIELDS.has(name)))
    return

  const values: unknown[] = [...(Object.keys(rest).length > 0 ? [rest] : []), ...fresh]
  if (repeats.length > 0 && said !== SHOWN_ABOVE) values.push(SHOWN_ABOVE)
  // The logger has formatted its message, so a `%` in it is only text.
  const text = typeof said === 'string' && values.length > 0 ? said.replace(/%(?=[sdifjoOc%])/g, '%%') : said
  if (text !== undefined) values.unshift(text)
  if (method === 'error') noteLogged(scope, [said, ...fresh.map(stackWithCause)])
  scope.record({ method, values, site: callerSite(scope, edge), captured: true })
}

/** A line with no message of its own takes the error's. In the error, pino appends those of the causes. */
function isMessageOf(error: Error, message: unknown): boolean {
  if (typeof message !== 'string') return false
  return error.message === message || (error.cause !== undefined && error.message.startsWith(`${message}: `))
}

function stackWithCause({ stack, cause }: Error): string | undefined {
  return cause === undefined ? stack : `${stack}\ncaused by: `
}

function isSerializedError(value: unknown): value is Fields {
  return isRecord(value) && typeof value.message === 'string' && typeof value.stack === 'string'
}

/** Errors lie deeper under pino's `nestedKey`, and wherever the app's serializers put them. */
function reviveWithin(value: unknown, depth: number): unknown {
  if (typeof value !== 'object' || value === null || depth >= MAX_ERROR_DEPTH) return value
  if (isSerializedError(value)) return reviveError(value, depth + 1)
  for (const [key, item] of Object.entries(value)) Reflect.set(value, key, reviveWithin(item, depth + 1))
  return value
}

/** Built from the line, never from the app's own error, so that the logger's redaction holds. */
function reviveError(serialized: Fields, depth: number): Error {
  const { type, name, message, stack, aggregateErrors, ...fields } = serialized
  if (aggregateErrors) fields.errors = aggregateErrors
  const error: Error = Object.create(Error.prototype)
  const define = (key: string, value: unknown) =>
    Object.defineProperty(error, key, { value, enumerable: true, configurable: true })
  define('name', name ?? type ?? /^\w+(?=:)/.exec(String(stack))?.[0] ?? 'Error')
  define('message', message)
  // pino appends the causes' stacks to the error's own.
  const [own, ...causes] = String(stack).split('\ncaused by: ', MAX_ERROR_DEPTH)
  define('stack', own)
  if (causes.length > 0) {
    const heading = /^(?:\w+: )?(.*)/.exec(causes[0] as string)?.[1]
    define('cause', reviveWithin({ message: heading, stack: causes.join('\ncaused by: ') }, depth))
  }
  for (const [key, value] of Object.entries(fields)) define(key, reviveWithin(value, depth))
  return error
}

/** The app's own call, below the logger's frames. A line that a library logged by itself has none. */
function callerSite({ settings: { project } }: Scope, edge: StackEdge): Site | undefined {
  let isInLogger = false
  const calls = callersOf(edge, LOGGER_FRAMES)
  // Our own frames lie between winston's. A line that has waited there has no caller any more.
  const start = calls.some(restoresRequest) ? calls.findIndex(isLoggingCall) : 0
  if (start < 0) return undefined
  for (const call of calls.slice(start)) {
    const site = project.siteOfCall(call)
    if (site?.isApp) return site
    const isLogger = /(?:^|\/)node_modules\/pino\//.test(site?.file ?? '')
    // Past pino comes its caller. If that is a library, the app's frames below did not log this.
    if (isInLogger && !isLogger && /node_modules\/(?:pino-http|fastify)\//.test(site?.file ?? '')) break
    isInLogger ||= isLogger
  }
  return undefined
}
