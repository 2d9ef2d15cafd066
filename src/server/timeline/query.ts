import { types } from 'node:util'
import type { Context } from '../emit.js'
import { cutMarker } from '../limits.js'
import { CALLER_FRAMES, callersOf } from '../locations/call-site.js'
import type { Site } from '../locations/project.js'
import { MASK } from '../values/mask-text.js'
import { readSql } from './sql.js'
import { beginStep } from './step.js'

const DATABASE_LIBRARY =
  /(?:^|\/)node_modules\/(?:knex|drizzle-orm|kysely|sequelize|typeorm|pg|pg-pool|pg-promise|postgres|mysql2?|mongoose|@prisma|@mikro-orm)\//

export function recordQuery(context: Context, [sql, params, given]: unknown[]): void {
  const { scope, tag = 'sql' } = context
  const { limits, redactor } = scope.settings
  if (typeof sql !== 'string') {
    const values = ['consoleLog.query() takes the SQL as a string, but got', sql]
    scope.record({ method: 'warn', values, tag, site: context.site })
    return
  }
  const statement = readSql(sql.slice(0, limits.string), redactor)
  const excess = sql.length - limits.string
  const text = statement.text + (excess > 0 ? cutMarker(`${excess} more characters`, 'string') : '')
  const ms = typeof given === 'number' && given >= 0 && given < Infinity ? given : null
  const began = performance.now() - (ms ?? 0)
  const isList = !types.isProxy(params) && Array.isArray(params)
  const shown = isList ? withoutSecrets(params, statement.secrets, limits.items) : params
  const values = params == null || (isList && params.length === 0) ? [] : [shown]
  const name = statement.shape.slice(0, 1000)
  beginStep(scope, { kind: 'query', name, began, site: issuerOf(context) })({ text, ms, values, tag })
}

/** Copies descriptors, so that no getter runs. Items past the limit are never shown. */
function withoutSecrets(params: unknown[], secrets: number[], limit: number): unknown[] {
  if (secrets.length === 0) return params
  const copy: unknown[] = Array(params.length)
  const hidden = new Set(secrets)
  for (let at = 0; at < Math.min(params.length, limit); at++) {
    const item = Object.getOwnPropertyDescriptor(params, at)
    if (hidden.has(at) && item?.value != null) copy[at] = MASK
    else if (item) Object.defineProperty(copy, at, item)
  }
  return copy
}

/** The line that asked for the query. A library's hook and a wrapper named `query` only report it. */
function issuerOf({ scope, site, edge, isPlaced }: Context): Site | undefined {
  if (isPlaced) return site
  const { project } = scope.settings
  const calls = callersOf(edge, CALLER_FRAMES).filter((call) => !call.getFileName()?.startsWith('node:'))
  const isWrapper = (call: NodeJS.CallSite) => /(?:^|\.)query$/.test(call.getFunctionName() ?? '')
  const isApp = (call: NodeJS.CallSite) => project.siteOfCall(call)?.isApp === true
  const library = calls.findIndex((call) => !isApp(call))
  const isHook =
    DATABASE_LIBRARY.test(project.siteOfCall(calls[library])?.file ?? '') &&
    !calls.slice(0, library).some(isWrapper)
  const issuer = calls.slice(isHook ? library : 0).find((call) => isApp(call) && !isWrapper(call))
  return project.siteOfCall(issuer) ?? site
}
