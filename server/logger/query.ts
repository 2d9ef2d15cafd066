import { cutMarker } from '../../protocol/limits.js'
import { CALLER_FRAMES, callersOf } from '../locations/call-site.js'
import type { Site } from '../locations/project.js'
import { MASK } from '../redact/secret-values.js'
import { copyOfList, hasSecretKey, withoutSecrets } from '../redact/sql/parameters.js'
import { readSql } from '../redact/sql/statement.js'
import { detach } from '../runtime/detach.js'
import { types } from '../runtime/node.js'
import { type Call, Scope } from '../scope/scope.js'
import { shorten } from '../timeline/chart.js'
import type { Step } from '../timeline/timeline.js'
import { Copier } from '../values/copier.js'
import type { Context } from './emit.js'
import { beginStep, type Ending } from './step.js'

const DATABASE_LIBRARY =
  /(?:^|\/)node_modules\/(?:knex|drizzle-orm|kysely|sequelize|typeorm|pg|pg-pool|pg-promise|postgres|mysql2?|mongoose|@prisma|@mikro-orm)\//

const TAG = 'sql'
const MAX_MESSAGE_LENGTH = 500

/** A query as a driver was given it. */
export interface DriverQuery {
  sql: string
  params?: unknown
  /** More values, of which it is not known which placeholders they fill. */
  unplaced?: unknown[]
}

export interface QueryEnding extends Pick<Ending, 'rows' | 'outcome'> {
  ms: number
  message?: unknown
}

/** A query's masked text and values, and the name that its repeats share. */
function describeQuery({ settings }: Scope, { sql, params, unplaced = [] }: DriverQuery) {
  const { limits, redactor } = settings
  // The timeline keeps the text, and a slice would keep the whole statement alive.
  const statement = readSql(detach(sql.slice(0, limits.string)), redactor, params)
  const excess = sql.length - limits.string
  const text = statement.text + (excess > 0 ? cutMarker(`${excess} more characters`, 'string') : '')
  const isList = !types.isProxy(params) && Array.isArray(params)
  const hasSecretValues = statement.secrets.length > 0 || statement.rows.size > 0
  const values =
    params == null || (isList && params.length === 0) ? [] : [withoutSecrets(params, statement, limits.items)]
  if (unplaced.length > 0) values.push(hasSecretValues ? unplaced.map(() => MASK) : unplaced)
  return { name: statement.shape.slice(0, 1000), text, values, hasSecretValues, hasRows: statement.hasRows }
}

/** `consoleLog.query()`. */
export function recordQuery(context: Context, [sql, params, given]: unknown[]): void {
  const { scope, tag = TAG } = context
  if (typeof sql !== 'string') {
    const values = ['consoleLog.query() takes the SQL as a string, but got', sql]
    scope.record({ method: 'warn', values, tag, site: context.site })
    return
  }
  const { name, text, values } = describeQuery(scope, { sql, params })
  const ms = typeof given === 'number' && given >= 0 && given < Infinity ? given : null
  const began = performance.now() - (ms ?? 0)
  const isShown = scope.settings.capture.sql && scope.openTimeline()?.reports.isSecond(name, 'app')
  // What is captured never goes to the terminal, so the app's own report still has to.
  if (isShown && !scope.isFromTool && scope.settings.terminal !== 'always') return
  const target = isShown ? new TerminalCopy(scope) : scope
  beginStep(target, { kind: 'query', name, began, site: issuerOf(context) })({ text, ms, values, tag })
}

/** Writes a request's entry to the terminal alone. */
class TerminalCopy extends Scope {
  constructor(private readonly of: Scope) {
    super(of.settings)
  }

  override record(call: Call): void {
    if (this.settings.terminal === 'never') return
    const copier = new Copier(this.settings, this.settings.limits.requestBytes)
    this.settings.output.entry(this.createEntry(call, copier), this.of.title)
  }
}

/**
 * Begins a query that a driver runs, unless the app has reported it already. Returns its end.
 * `origin.site` is read again then, since the line may be known only by that time.
 */
export function beginQuery(
  scope: Scope,
  query: DriverQuery,
  origin: Pick<Step, 'site'>,
): ((ending: QueryEnding) => void) | undefined {
  const { limits, redactor } = scope.settings
  // The app may fill the same list anew before this query ends.
  const params = copyOfList(query.params, limits.items)
  const { name, text, values, hasSecretValues, hasRows } = describeQuery(scope, { ...query, params })
  if (scope.openTimeline()?.reports.isSecond(name, 'driver')) return undefined
  const mayHoldSecret = hasSecretValues || text.includes(MASK) || hasSecretKey(params, redactor)
  const step: Step = { kind: 'query', name, began: performance.now(), site: origin.site }
  const end = beginStep(scope, step)
  return ({ ms, rows, outcome, message }) => {
    step.site = origin.site
    // A database quotes values in its messages, with nothing to tell a secret by.
    const isSafe = typeof message === 'string' && !mayHoldSecret
    end({
      method: outcome === undefined ? 'log' : 'warn',
      text,
      values,
      message: isSafe
        ? shorten(redactor.text(message.slice(0, limits.string)), MAX_MESSAGE_LENGTH)
        : undefined,
      ms,
      // MySQL answers `BEGIN` too with a count.
      rows: rows === 0 && !hasRows ? undefined : rows,
      outcome,
      tag: TAG,
      captured: true,
    })
  }
}

/** A function that only passes queries on, so that its caller's line says more than its own. */
export const isQueryWrapper = (call: NodeJS.CallSite) => /(?:^|\.)query$/.test(call.getFunctionName() ?? '')

/** The line that asked for the query. A library's hook and a wrapper named `query` only report it. */
function issuerOf({ scope, site, edge, isPlaced }: Context): Site | undefined {
  if (isPlaced) return site
  const { project } = scope.settings
  const calls = callersOf(edge, CALLER_FRAMES).filter((call) => !call.getFileName()?.startsWith('node:'))
  const isApp = (call: NodeJS.CallSite) => project.siteOfCall(call)?.isApp === true
  const library = calls.findIndex((call) => !isApp(call))
  const isHook =
    DATABASE_LIBRARY.test(project.siteOfCall(calls[library])?.file ?? '') &&
    !calls.slice(0, library).some(isQueryWrapper)
  const issuer = calls.slice(isHook ? library : 0).find((call) => isApp(call) && !isQueryWrapper(call))
  return project.siteOfCall(issuer) ?? site
}
