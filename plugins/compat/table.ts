import { isPlainObject, type Plain } from './plain.js'

/** The heading, then a row for each item. A cell that an item lacks is `undefined`. */
export type Grid = (Plain | undefined)[][]

const INDEX = '(index)'
const VALUE = 'Value'

/** What `console.table` would draw, or `undefined` for data that is no table. */
export function gridOf(data: Plain | undefined, columns: unknown): Grid | undefined {
  if (typeof data !== 'object' || data === null) return undefined
  const rows = Object.entries(data).map(([index, row]) => {
    const cells = isPlainObject(row) || Array.isArray(row) ? row : { [VALUE]: row }
    return { index, cells: new Map(Object.entries(cells)) }
  })
  const names = Array.isArray(columns)
    ? columns.filter((name) => typeof name === 'string')
    : [...new Set(rows.flatMap(({ cells }) => [...cells.keys()]))]
  return [
    [INDEX, ...names],
    ...rows.map(({ index, cells }) => [index, ...names.map((name) => cells.get(name))]),
  ]
}
