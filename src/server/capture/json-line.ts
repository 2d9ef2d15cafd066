import { hostname } from 'node:os'
import type { Method } from '../../protocol/wire.js'
import { CALLER_FRAMES, callersOf, type StackEdge } from '../locations/call-site.js'
import type { Site } from '../locations/project.js'
import { isRecord } from '../option-rules.js'
import type { RequestScope } from '../request-scope.js'
import type { Scope } from '../scope.js'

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
      return typeof value === 'number' ? value > 1e9 : typeof value === 'string' && /^\d{4}-\d\d-/.test(value)
    case 'pid':
      return value === process.pid
    case 'hostname':
      host ??= hostname()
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

/** pino and bunyan number their levels alike; winston names them. A known name counts for more. */
export function methodOfLevel(level: unknown, name: unknown = level): Method {
  const named = typeof name === 'string' && NAMED_LEVELS.find(([pattern]) => pattern.test(name))
  if (named) return named[1]
  if (typeof level !== 'number') return 'info'
  return level >= 50 ? 'error' : level >= 40 ? 'warn' : level >= 30 ? 'info' : 'debug'
}

export function parseLine(line: string): Fields | undefined {
  try {
    const fields: unknown = JSON.parse(line)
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
  const errors: unknown[] = []
  const rest: Fields = Object.create(null)
  for (const [name, value] of Object.entries(fields)) {
    if (name === key || isBoilerplate(name, value)) continue
    if (isSerializedError(value)) errors.push(reviveError(value, 0))
    // winston spreads an error over the line itself.
    else if (name === 'stack' && typeof value === 'string' && /\n\s+at /.test(value))
      errors.push(reviveError({ message, stack: value }, 0))
    else rest[name] = reviveWithin(value, 0)
  }
  const site = callerSite(scope, edge)
  // Fastify logs each error that it handles, and the request has shown that error already.
  const isOnlyTheError = errors.some((error) => (error as Error).message === message)
  if (!site && isOnlyTheError && (scope as Partial<RequestScope>).hasFailed) return
  const values = [...(Object.keys(rest).length > 0 ? [rest] : []), ...errors]
  // The logger has formatted its message, so a `%` in it is only text.
  const text =
    typeof message === 'string' && values.length > 0 ? message.replace(/%(?=[sdifoOc%])/g, '%%') : message
  if (text !== undefined) values.unshift(text)
  scope.record({ method, values, site, captured: true })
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
  for (const call of callersOf(edge, CALLER_FRAMES)) {
    const site = project.siteOfCall(call)
    if (site?.isApp) return site
    const isLogger = /(?:^|\/)node_modules\/pino\//.test(site?.file ?? '')
    // Past pino comes its caller. If that is a library, the app's frames below did not log this.
    if (isInLogger && !isLogger && /node_modules\/(?:pino-http|fastify)\//.test(site?.file ?? '')) break
    isInLogger ||= isLogger
  }
  return undefined
}
