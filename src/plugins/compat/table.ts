import { isPlainObject, type Plain } from './plain.js'

const INDEX = '(index)'
const VALUE = 'Value'

/** What `console.table` would draw: the heading, then a row for each item. `undefined` for other data. */
export function gridOf(data: Plain | undefined, columns: unknown): Plain[][] | undefined {
  if (typeof data !== 'object' || data === null) return undefined
  const rows = Object.entries(data).map(([index, row]) => {
    const cells = isPlainObject(row) || Array.isArray(row) ? row : { [VALUE]: row }
    return { index, cells: new Map(Object.entries(cells)) }
  })
  const names = Array.isArray(columns)
    ? columns.filter((name) => typeof name === 'string')
    : [...new Set(rows.flatMap(({ cells }) => [...cells.keys()]))]
  const cellsOf = ({ cells }: (typeof rows)[number]) =>
    names.map((name) => (cells.has(name) ? (cells.get(name) as Plain) : ''))
  return [[INDEX, ...names], ...rows.map((row) => [row.index, ...cellsOf(row)])]
}
