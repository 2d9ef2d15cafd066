import type { PluginRequest } from '../../../server/plugin-api.js'
import { copiesOf, repeatsFor } from '../entries.js'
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

/** Masked and bounded as a logged value is. */
export function detailsOf(request: PluginRequest): Details {
  const entry = request.describe()
  const plain = new PlainWriter({ classKey: CLASS_KEY, repeats: repeatsFor(entry) }).value(copiesOf(entry)[0])
  const parts = isPlainObject(plain) ? plain : {}
  return {
    origin: request.origin,
    controller: parts.route == null ? undefined : String(parts.route),
    headers: isPlainObject(parts.headers) ? parts.headers : undefined,
    getData: fieldsOf(parts.query),
    cookies: fieldsOf(parts.cookieJar),
    requestData: fieldsOf(parts.body),
  }
}

/** The panel lists these by key, and would list a class's name as one more. */
function fieldsOf(value: Plain | undefined): Plain | undefined {
  if (typeof value !== 'object' || value === null) return value ?? undefined
  const pairs = Object.entries(value).filter(([key]) => key !== CLASS_KEY)
  return pairs.length > 0
    ? Object.fromEntries(pairs.map(([key, item]) => [key, withArrays(item)]))
    : undefined
}
