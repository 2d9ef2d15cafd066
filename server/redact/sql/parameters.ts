// A query's parameters, in each form that drivers take them. All is read by descriptor, so no getter runs.

import { types } from '../../runtime/node.js'
import type { Redactor } from '../redactor.js'
import { MASK } from '../secret-values.js'

export interface SecretParameters {
  /** The positions of the parameters that go to a secret column. */
  secrets: number[]
  /** The names or numbers of the same parameters, with no `:`, `@` or `$`. */
  names: string[]
  /** For each position that may hold whole rows, which of their columns are secret. */
  rows: Map<number, readonly boolean[]>
}

/** No table has more columns than this. */
const MAX_COLUMNS = 4096

const isObject = (value: unknown): value is object =>
  typeof value === 'object' && value !== null && !types.isProxy(value)
const isList = (value: unknown): value is unknown[] => isObject(value) && Array.isArray(value)
const itemOf = (list: unknown[], at: number): unknown => Object.getOwnPropertyDescriptor(list, at)?.value
const isRows = (list: unknown[]) => isList(itemOf(list, 0))
const hide = (value: unknown) => (value == null ? value : MASK)

type Change = (item: unknown, at: number) => unknown

function mapItems(list: unknown[], limit: number, change: Change): unknown[] {
  const copy: unknown[] = []
  for (let at = 0; at < Math.min(list.length, limit); at++) {
    const item = Object.getOwnPropertyDescriptor(list, at)
    if (item)
      Object.defineProperty(copy, at, 'value' in item ? { ...item, value: change(item.value, at) } : item)
  }
  copy.length = list.length
  return copy
}

/** A list's shallow copy, as far as it is shown. Any other value is returned as it is. */
export const copyOfList = (value: unknown, limit: number): unknown =>
  isList(value) ? mapItems(value, limit, (item) => item) : value

/** The first items of a list, or `undefined` for any other value. */
export const itemsOf = (value: unknown, limit: number): unknown[] | undefined =>
  isList(value)
    ? Array.from({ length: Math.min(value.length, limit) }, (_, at) => itemOf(value, at))
    : undefined

/** Whether an object among the parameters names a secret, as one for mysql's `SET ?` can. */
export function hasSecretKey(params: unknown, redactor: Redactor): boolean {
  return (itemsOf(params, MAX_COLUMNS) ?? [params]).some(
    (item) =>
      isObject(item) &&
      !isList(item) &&
      !ArrayBuffer.isView(item) &&
      Object.keys(item).some((key) => redactor.isSecret(key)),
  )
}

/** The names of the columns that mysql's `??` at this position stands for. */
export function identifiersAt(params: unknown, position: number): string[] {
  const given = isList(params) ? itemOf(params, position) : undefined
  const names = isList(given) ? given : [given]
  return Array.from({ length: Math.min(names.length, MAX_COLUMNS) }, (_, at) => {
    const name = itemOf(names, at)
    return typeof name === 'string' ? name : ''
  })
}

/** A copy with the secrets masked. Items past `limit` are never shown, so they are left out. */
export function withoutSecrets(
  params: unknown,
  { secrets, names, rows }: SecretParameters,
  limit: number,
): unknown {
  if (secrets.length === 0 && rows.size === 0) return params
  const positions = new Set(secrets)
  const named = new Set(names)

  const mapList = (list: unknown[], change: Change) => mapItems(list, limit, change)

  function byName(fields: object): object {
    const isSecret = (key: string) => named.has(key.replace(/^[:@$]/, ''))
    const properties = Object.entries(Object.getOwnPropertyDescriptors(fields))
    const copy = {}
    for (const [key, property] of properties) {
      Object.defineProperty(
        copy,
        key,
        isSecret(key) ? { enumerable: true, value: hide(property.value) } : property,
      )
    }
    return properties.some(([key]) => isSecret(key)) ? copy : fields
  }

  const hasNames = (value: unknown): value is object =>
    named.size > 0 && isObject(value) && !Array.isArray(value) && !ArrayBuffer.isView(value)

  function byPosition(item: unknown, at: number): unknown {
    const columns = rows.get(at)
    if (columns && isList(item)) {
      const inRow = (cell: unknown, place: number) => (columns[place] ? hide(cell) : cell)
      return mapList(item, isRows(item) ? (row) => (isList(row) ? mapList(row, inRow) : hide(row)) : inRow)
    }
    if (positions.has(at)) return hide(item)
    // SQLite's drivers take the named parameters as one of the arguments.
    return hasNames(item) ? byName(item) : item
  }

  if (!isList(params)) {
    if (hasNames(params)) return byName(params)
    // A lone value is the first parameter, and a proxy cannot be looked into.
    return positions.has(0) || types.isProxy(params) ? hide(params) : params
  }
  return mapList(params, (item, at) => {
    // A batch runs one statement with each of several lists of parameters.
    const isBatch =
      isList(item) && isRows(params) && !isRows(item) && isList(itemOf(params, params.length - 1))
    return byPosition(isBatch ? mapList(item, byPosition) : item, at)
  })
}
