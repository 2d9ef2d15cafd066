import { hasFailed, type Timing } from '../../../protocol/wire.js'
import { el } from '../elements/dom.js'
import type { WatchedRequest } from '../model/request.js'
import { counted, duration, number, shorten } from '../model/words.js'
import { heading } from '../values/table.js'

const MAX_ROWS = 30
const MAX_BARS = 100
const MAX_NAME = 300

/** One step, or all the repeats of one. */
interface Row {
  kind: Timing['kind'] | 'request'
  name: string
  steps: Omit<Timing, 'kind' | 'name'>[]
  at: number
  ms: number
}

function rowsOf({ steps }: WatchedRequest): Row[] {
  const rows = new Map<string, Row>()
  for (const { d, s: site } of steps) {
    const step = d as Timing
    const { kind, at } = step
    const name = shorten(step.name, MAX_NAME)
    // The runs of one query in a loop differ only in their values.
    const shape = kind === 'query' ? name.replace(/'[^']*'|(?<![\w$])\d+/g, '?') : name
    const key = `${kind} ${site} ${shape}`
    const row = rows.get(key) ?? { kind, name, steps: [], at, ms: 0 }
    rows.set(key, row)
    if (row.name !== name) row.name = shape
    row.steps.push(step)
    row.at = Math.min(row.at, at)
    row.ms += step.ms ?? 0
  }
  return [...rows.values()]
}

function rowView({ kind, name, steps, at, ms }: Row, total: number): HTMLElement {
  const percent = (time: number) => Math.max(0, Math.min(100, (time / total) * 100))
  // Taken from the whole run, so that a long loop still shows where it began and ended.
  const stride = Math.ceil(steps.length / MAX_BARS)
  const bars = steps
    .filter((_, index) => index % stride === 0)
    .map(({ at, ms = 0, outcome }) => {
      const bar = el('span', hasFailed(kind, outcome) ? 'bar failed' : 'bar')
      bar.style.left = `${percent(at)}%`
      bar.style.width = `${percent(at + ms) - percent(at)}%`
      return bar
    })
  const track = el('div', 'track', ...bars)
  Object.assign(track, { role: 'img', ariaLabel: `from ${duration(at)}`, title: `Began at ${duration(at)}` })
  const failure = steps.find(({ outcome }) => hasFailed(kind, outcome))?.outcome
  const isCounted = steps.some((step) => step.rows !== undefined)
  const rows = steps.reduce((sum, step) => sum + (step.rows ?? 0), 0)
  const label = heading(
    'row',
    el('span', 'step-kind', kind),
    isCounted && el('span', 'step-rows', counted(rows, 'row')),
    steps.length > 1 && el('b', '', `${number(steps.length)} × `),
    failure !== undefined &&
      el('b', 'failure', `${kind === 'process' && Number(failure) ? 'exit ' : ''}${failure} `),
    name,
  )
  label.title = name
  const isTimed = steps.some((step) => step.ms !== undefined)
  return el('tr', kind, label, el('td', '', track), el('td', 'time', isTimed ? duration(ms) : 'untimed'))
}

/** The request and its longest steps as bars, in order of their start. */
export function timelineView(request: WatchedRequest): HTMLElement {
  const { ms = 0, url } = request.summary
  const all = rowsOf(request)
  const rows = all.sort((one, other) => other.ms - one.ms).slice(0, MAX_ROWS)
  rows.sort((one, other) => one.at - other.at)
  if (ms > 0) rows.unshift({ kind: 'request', name: url, steps: [{ at: 0, ms }], at: 0, ms })
  const total = request.steps.reduce((end, { d }) => Math.max(end, (d?.at ?? 0) + (d?.ms ?? 0)), ms) || 1
  const table = el('table', '', el('tbody', '', ...rows.map((row) => rowView(row, total))))
  table.ariaLabel = 'Timeline'
  const rest = all.length - MAX_ROWS
  return el('div', '', table, rest > 0 && el('p', 'faint', `and ${counted(rest, 'shorter step')}`))
}
