// better-sqlite3 and `node:sqlite` are synchronous, and their statements have the same four methods.

import type { DriverQuery } from '../../logger/query.js'
import { itemsOf } from '../../redact/sql/parameters.js'
import { types } from '../../runtime/node.js'
import { scopeCapturing } from '../outgoing.js'
import { type Around, contain, type Hook, ownValue, type Patch, prototypeWith, shadow } from './hooks.js'
import { Origin } from './origin.js'
import { type Running, record } from './record.js'

type Reader = (self: unknown, args: unknown[]) => DriverQuery | undefined
type Finish = (running: Running, result: unknown, sql: string) => void

/** SQLite allows no more parameters than this. */
const MAX_PARAMETERS = 32_766

/** After any other statement, `node:sqlite` still gives the `changes` of the last of these. */
const CHANGES_ROWS = /^\s*(?:insert|update|delete|replace)\b/i

const FINISH: Record<string, Finish> = {
  run: (running, result, sql) =>
    running.succeed(CHANGES_ROWS.test(sql) ? Number(ownValue(result, 'changes')) : undefined),
  get: (running, row) => running.succeed(row === undefined ? 0 : 1),
  all: (running, rows) => running.succeed((rows as unknown[]).length),
  iterate: (running, iterator) => followIterator(running, iterator as object),
}

function followIterator(running: Running, iterator: object): void {
  let rows = 0
  for (const key of ['next', 'return']) {
    shadow(iterator, key, (call) => {
      const step = attempt(running, call) as IteratorResult<unknown>
      if (step.done) running.succeed(rows)
      else rows++
      return step
    })
  }
}

function attempt(running: Running, call: () => unknown): unknown {
  try {
    return call()
  } catch (error) {
    running.fail(error)
    throw error
  }
}

const recording =
  (read: Reader, finish: Finish): Around =>
  (method, self, args, wrapper) => {
    // Asked first, so that a bulk insert past the request's limit takes no stack for each row.
    if (!scopeCapturing('sql')) return method.apply(self, args)
    let sql = ''
    const running = record(Origin.of(wrapper), () => {
      const query = read(self, args)
      sql = query?.sql ?? ''
      return query
    })
    if (!running) return method.apply(self, args)
    // Inline, because each frame of ours takes one of the ten in the error's stack.
    try {
      const result = method.apply(self, args)
      finish(running, result, sql)
      return result
    } catch (error) {
      running.fail(error)
      throw error
    }
  }

const givenSql: Reader = (_, [sql]) => (typeof sql === 'string' ? { sql } : undefined)

/** A statement with a mistake in it fails here, and never runs. */
const recordsFailure: Around = (prepare, self, args, wrapper) => {
  try {
    return prepare.apply(self, args)
  } catch (error) {
    record(Origin.of(wrapper), () => givenSql(self, args))?.fail(error)
    throw error
  }
}

const isNamed = (value: unknown) =>
  typeof value === 'object' &&
  value !== null &&
  (types.isProxy(value) || !(Array.isArray(value) || ArrayBuffer.isView(value)))

/** The arguments are values, lists of values, and at most one object with the named ones. */
function withArguments(sql: unknown, args: unknown[]): DriverQuery | undefined {
  if (typeof sql !== 'string') return undefined
  const named = args.find(isNamed)
  const values = args
    .filter((arg) => arg !== named || !isNamed(arg))
    .flatMap((arg) => itemsOf(arg, MAX_PARAMETERS) ?? [arg])
  return named ? { sql, params: named, unplaced: values } : { sql, params: values }
}

function hookStatements(prototype: object, read: Reader, patch: Patch): void {
  for (const [key, finish] of Object.entries(FINISH)) patch(prototype, key, recording(read, finish))
}

function hookDatabase(prototype: object, patch: Patch): void {
  patch(prototype, 'prepare', recordsFailure)
  patch(
    prototype,
    'exec',
    recording(givenSql, (running) => running.succeed(undefined)),
  )
}

/** Hooks the addon, not its JavaScript wrapper, so that statements which exist already are covered. */
export const hookBetterSqlite: Hook = (addon, patch) => {
  const statement = prototypeWith(ownValue(addon, 'Statement'), 'run', 'pluck', 'safeIntegers')
  const database = prototypeWith(ownValue(addon, 'Database'), 'prepare', 'exec')
  if (!statement || !database) return
  const bound = new WeakMap<object, unknown[]>()
  patch(statement, 'bind', (bind, self, args) => {
    const result = bind.apply(self, args)
    bound.set(self as object, args)
    return result
  })
  const read: Reader = (self, args) =>
    withArguments(ownValue(self, 'source'), bound.get(self as object) ?? args)
  hookStatements(statement, read, patch)
  hookDatabase(database, patch)
}

type NodeSqlite = Record<'DatabaseSync' | 'StatementSync', { prototype: object }>

function sourceOf(statement: unknown): unknown {
  try {
    return (statement as { sourceSQL: unknown }).sourceSQL
  } catch {
    // Its database is closed. The call itself is about to tell the app so.
    return undefined
  }
}

const tagged: Reader = (_, [strings, ...params]) => {
  const parts = itemsOf(strings, MAX_PARAMETERS)
  return parts?.every((part) => typeof part === 'string') ? { sql: parts.join('?'), params } : undefined
}

export const hookNodeSqlite: Hook = (exports, patch) => {
  const { DatabaseSync, StatementSync } = exports as NodeSqlite
  // Each tag store has a class of its own.
  patch(DatabaseSync.prototype, 'createTagStore', (create, self, args) => {
    const store = create.apply(self, args)
    contain(() => hookStatements(Object.getPrototypeOf(store), tagged, patch))
    return store
  })
  hookStatements(StatementSync.prototype, (self, args) => withArguments(sourceOf(self), args), patch)
  hookDatabase(DatabaseSync.prototype, patch)
}
