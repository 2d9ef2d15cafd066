import type { Method } from '../../protocol/wire.js'
import { callersOf, type StackEdge } from '../locations/call-site.js'
import type { Site } from '../locations/project.js'
import { isRecord } from '../option-rules.js'
import type { Scope } from '../scope.js'

type Fields = Record<string, unknown>

/** Every line has these, and the console shows their like by itself. */
const BOILERPLATE = ['level', 'time', 'timestamp', 'pid', 'hostname', 'v']

const NAMED_LEVELS: [RegExp, Method][] = [
  [/^(?:error|fatal|crit|alert|emerg)/i, 'error'],
  [/^warn/i, 'warn'],
  [/^(?:debug|trace|verbose|silly)/i, 'debug'],
]

/** Logging libraries and streams are this deep at the most between the app's call and us. */
const CALLER_FRAMES = 30
const MAX_ERROR_DEPTH = 20

/** pino and bunyan number their levels alike; winston names them. */
export function methodOfLevel(level: unknown): Method {
  if (typeof level !== 'number') {
    return NAMED_LEVELS.find(([pattern]) => pattern.test(String(level)))?.[1] ?? 'info'
  }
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
    if (name === key || BOILERPLATE.includes(name)) continue
    if (isSerializedError(value)) errors.push(reviveError(value, 0))
    // winston spreads an error over the line itself.
    else if (name === 'stack' && typeof value === 'string')
      errors.push(reviveError({ message, stack: value }, 0))
    else rest[name] = value
  }
  const values = [...(Object.keys(rest).length > 0 ? [rest] : []), ...errors]
  // The logger has formatted its message, so a `%` in it is only text.
  const text =
    typeof message === 'string' && values.length > 0 ? message.replace(/%(?=[sdifoOc%])/g, '%%') : message
  if (text !== undefined) values.unshift(text)
  scope.record({ method, values, site: callerSite(scope, edge), captured: true })
}

function isSerializedError(value: unknown): value is Fields {
  return isRecord(value) && typeof value.message === 'string' && typeof value.stack === 'string'
}

/** Built from the line, never from the app's own error, so that the logger's redaction holds. */
function reviveError(serialized: Fields, depth: number): Error {
  const { type, name, message, stack, aggregateErrors, ...fields } = serialized
  if (aggregateErrors) fields.errors = aggregateErrors
  const error: Error = Object.create(Error.prototype)
  const revive = (value: unknown): unknown =>
    isSerializedError(value) && depth < MAX_ERROR_DEPTH ? reviveError(value, depth + 1) : value
  const define = (key: string, value: unknown) =>
    Object.defineProperty(error, key, { value, enumerable: true, configurable: true })
  define('name', name ?? type ?? /^\w+(?=:)/.exec(String(stack))?.[0] ?? 'Error')
  define('message', message)
  // pino appends the causes' stacks to the error's own.
  const [own, ...causes] = String(stack).split('\ncaused by: ', MAX_ERROR_DEPTH)
  define('stack', own)
  if (causes.length > 0) {
    const heading = /^(?:\w+: )?(.*)/.exec(causes[0] as string)?.[1]
    define('cause', revive({ message: heading, stack: causes.join('\ncaused by: ') }))
  }
  for (const [key, value] of Object.entries(fields)) {
    define(key, Array.isArray(value) ? value.map(revive) : revive(value))
  }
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
