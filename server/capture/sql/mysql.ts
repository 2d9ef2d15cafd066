// All that a mysql2 connection does is a command that passes through `addCommand`. Its diagnostics channels
// would not do: older versions have none, and a subscriber makes mysql2 swallow a stream's unhandled error.
import type { DriverQuery } from '../../logger/query.js'
import type { AnyMethod } from '../../runtime/patch.js'
import { contain, type Hook, ownValue, prototypeWith, shadow } from './hooks.js'
import { Origin, startsQuery, waitsForConnection } from './origin.js'
import { type Running, record } from './record.js'

interface Command {
  /** In a `Query`, with the values filled in. */
  sql?: string
  values?: unknown
  /** What a `Query` was given. */
  _queryOptions?: object
  /** What an `Execute` runs, once it is prepared. */
  statement?: { query: string }
  /** Absent when the app listens to events instead. */
  onResult?: AnyMethod
}

/** `execute` queues a `Prepare` and then an `Execute`. If the first fails, only it is told. */
const lastPrepared = new WeakMap<object, Command>()
const executions = new WeakMap<Command, Running>()

function queryOf({ sql, values, statement, _queryOptions: given }: Command): DriverQuery | undefined {
  const template = ownValue(given, 'sql')
  if (typeof template === 'string') return { sql: template, params: ownValue(given, 'values') }
  const text = sql ?? statement?.query
  return typeof text === 'string' ? { sql: text, params: given ? undefined : values } : undefined
}

const sizeOf = (result: unknown) =>
  Array.isArray(result) ? result.length : Number(ownValue(result, 'affectedRows') ?? 0)

/** Several statements give a list of results, and for each a list of fields or none. */
function rowsOf(result: unknown, fields: unknown): number {
  const isSeveral = Array.isArray(fields) && (fields[0] === undefined || Array.isArray(fields[0]))
  return (isSeveral ? (result as unknown[]) : [result]).reduce<number>((sum, one) => sum + sizeOf(one), 0)
}

/** A listener for `error` would keep an unhandled one from being thrown, so `emit` itself is wrapped. */
function watchEvents(command: Command, origin: Origin, running: Running | undefined): void {
  let rows = 0
  let hasFields = false
  shadow(command, 'emit', (emit, [event, value]) => {
    if (event === 'fields') hasFields = value !== undefined
    else if (event === 'result') rows += hasFields ? 1 : sizeOf(value)
    else if (event === 'error') running?.fail(value)
    else if (event === 'end') running?.succeed(rows)
    return origin.run(emit)
  })
}

function watch(command: Command, connection: object, origin: Origin): void {
  const { onResult } = command
  const kind = command.constructor.name
  const isQuery = kind === 'Query' || kind === 'Execute'
  const running = isQuery ? record(origin, () => queryOf(command)) : undefined
  const preparation = lastPrepared.get(connection)
  if (preparation && running && kind === 'Execute' && !command.statement) executions.set(preparation, running)
  if (kind === 'Prepare') lastPrepared.set(connection, command)
  else lastPrepared.delete(connection)

  // With a callback, the events tell of no rows, but their listeners still belong to this request.
  if (isQuery) watchEvents(command, origin, onResult ? undefined : running)
  if (!onResult) return
  const answer = origin.bind(onResult)
  command.onResult = function (...args) {
    const [error, result, fields] = args
    if (error) (running ?? executions.get(command))?.fail(error)
    else contain(() => running?.succeed(rowsOf(result, fields)))
    return answer.apply(this, args)
  }
}

export const hookMysqlConnection: Hook = (exports, patch) => {
  const prototype = prototypeWith(exports, 'addCommand', 'query', 'execute', '_resolveNamedPlaceholders')
  if (!prototype) return
  patch(prototype, 'connect', waitsForConnection)
  patch(prototype, 'addCommand', (addCommand, connection, args, wrapper) => {
    contain(() => watch(args[0] as Command, connection as object, Origin.of(wrapper)))
    return addCommand.apply(connection, args)
  })
}

export const hookMysqlPool: Hook = (exports, patch) => {
  const prototype = prototypeWith(exports, 'getConnection', 'execute', '_removeConnection')
  if (prototype) patch(prototype, 'getConnection', waitsForConnection)
}

/** Newer versions have a file for each class, and older ones a single file for all. */
export const hookMysqlPromises: Hook = (exports, patch) => {
  for (const type of [exports, ownValue(exports, 'PromiseConnection'), ownValue(exports, 'PromisePool')]) {
    const prototype = prototypeWith(type, 'query', 'execute')
    if (!prototype || !/^Promise(?:Connection|Pool)$/.test(String(ownValue(type, 'name')))) continue
    patch(prototype, 'query', startsQuery)
    patch(prototype, 'execute', startsQuery)
  }
}
