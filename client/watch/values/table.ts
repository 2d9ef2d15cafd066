import { type Child, el } from '../elements/dom.js'
import { counted, shorten } from '../model/words.js'
import { brief, isLeaf, isObject, membersOf } from './preview.js'
import { valueView } from './value.js'

const MAX_ROWS = 100
const MAX_COLUMNS = 20
const MAX_CELL = 200
const VALUE = 'Value'

export function heading(scope: 'col' | 'row', ...children: Child[]): HTMLElement {
  return Object.assign(el('th', '', ...children), { scope })
}

const nameOf = (key: unknown) => (isObject(key) ? brief(key) : shorten(String(key), MAX_CELL))

function cellsOf(row: unknown): Map<unknown, unknown> {
  return new Map(isObject(row) && !isLeaf(row) ? membersOf(row) : [[VALUE, row]])
}

/** `console.table`. The whole value follows, for what the table has no room for. */
export function tableView(data: object, only: unknown): Child[] {
  const all = [...membersOf(data)]
  const rows = all.slice(0, MAX_ROWS).map(([key, row]) => ({ key, cells: cellsOf(row) }))
  const names = Array.isArray(only) ? only : [...new Set(rows.flatMap(({ cells }) => [...cells.keys()]))]
  const columns = names.slice(0, MAX_COLUMNS)
  const head = el('tr', '', ...['(index)', ...columns].map((name) => heading('col', nameOf(name))))
  const body = rows.map(({ key, cells }) => {
    const cell = (name: unknown) => el('td', '', cells.has(name) && brief(cells.get(name), MAX_CELL))
    return el('tr', '', heading('row', nameOf(key)), ...columns.map(cell))
  })
  const cut = [
    all.length > MAX_ROWS && counted(all.length - MAX_ROWS, 'more row'),
    names.length > MAX_COLUMNS && counted(names.length - MAX_COLUMNS, 'more column'),
  ].filter(Boolean)
  return [
    el('div', 'grid', el('table', '', el('thead', '', head), el('tbody', '', ...body))),
    cut.length > 0 && el('div', 'faint', `${cut.join(' and ')} in the value:`),
    valueView(data),
  ]
}
