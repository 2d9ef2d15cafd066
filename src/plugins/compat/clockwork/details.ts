import type { IncomingMessage } from 'node:http'
import { hostOf } from '../../../server/access/access.js'
import { isHttps } from '../../../server/access/cookies.js'
import { requestDetails } from '../../../server/describe-request.js'
import type { Settings } from '../../../server/settings.js'
import { Copier } from '../../../server/values/copier.js'
import { isPlainObject, type Plain, PlainWriter } from '../plain.js'
import { CLASS_KEY, withArrays } from './values.js'

/** What is kept of a request beside its entries, under the names that a record gives them. */
export interface Details {
  origin: string
  controller?: string | undefined
  headers?: Plain | undefined
  getData?: Plain | undefined
  cookies?: Plain | undefined
  requestData?: Plain | undefined
}

/** Masked and bounded as a logged value is, and as JSON. */
export function detailsOf(req: IncomingMessage, settings: Settings): string {
  const { route, headers, query, cookieJar, body } = requestDetails(req, settings.redactor)
  const copier = new Copier(settings, settings.limits.requestBytes)
  // Under the names that `consoleLog.request()` uses, so that one `redact` path fits both.
  const [copy] = copier.arguments([{ route, headers, query, cookieJar, body: body ?? null }])
  const plain = new PlainWriter({ classKey: CLASS_KEY, repeats: copier.bytes * 4 }).value(copy)
  const parts = isPlainObject(plain) ? plain : {}
  const details: Details = {
    origin: `${isHttps(req) ? 'https' : 'http'}://${hostOf(req)}`,
    controller: route === undefined ? undefined : String(parts.route),
    headers: isPlainObject(parts.headers) ? parts.headers : undefined,
    getData: fieldsOf(parts.query),
    cookies: fieldsOf(parts.cookieJar),
    requestData: fieldsOf(parts.body),
  }
  return JSON.stringify(details)
}

/** The panel lists these by key, and would list a class's name as one more. */
function fieldsOf(value: Plain | undefined): Plain | undefined {
  if (typeof value !== 'object' || value === null) return value ?? undefined
  const pairs = Object.entries(value).filter(([key]) => key !== CLASS_KEY)
  return pairs.length > 0
    ? Object.fromEntries(pairs.map(([key, item]) => [key, withArrays(item)]))
    : undefined
}
