// A request's timeline as text, which costs the client no code and reads the same in a terminal.
import type { Timing } from '../../protocol/wire.js'
import type { Site } from '../locations/project.js'

/** One step, or all the repeats of one. */
export interface Row {
  kind: Timing['kind']
  name: string
  site: Site | undefined
  /** Milliseconds after the request began. */
  at: number
  count: number
  ms: number
  bars: [from: number, to: number][]
  isRunning?: true
}

const WIDTH = 20
const MAX_LINES = 15
const NAME_LENGTH = 60

export const formatMs = (ms: number) => `${ms < 10 ? ms.toFixed(1) : Math.round(ms)} ms`

export function shorten(text: string, length: number): string {
  const line = text
    .slice(0, length * 10)
    .replace(/\s+/g, ' ')
    .trim()
  return line.length > length ? `${line.slice(0, length - 1).replace(/[\ud800-\udbff]$/, '')}…` : line
}

/** The `count` rows that took longest, still in their order. */
export function longest(rows: Row[], count: number): Row[] {
  const kept = new Set(rows.toSorted((one, other) => other.ms - one.ms).slice(0, count))
  return rows.filter((row) => kept.has(row))
}

export const labelOf = ({ name, count, isRunning }: Row) =>
  `${count > 1 ? `${count} × ` : ''}${shorten(name, NAME_LENGTH)}${isRunning ? ' (still running)' : ''}`

export function drawChart(rows: Row[], totalMs: number): string {
  const cellOf = (ms: number) => Math.max(0, Math.min(WIDTH - 1, Math.floor((ms / totalMs) * WIDTH)))
  const lines = longest(rows, MAX_LINES).map((row) => {
    const cells = Array<string>(WIDTH).fill('·')
    for (const [from, to] of row.bars) cells.fill('━', cellOf(from), cellOf(to) + 1)
    return `${cells.join('')} ${formatMs(row.ms).padStart(8)}  ${labelOf(row)}`
  })
  if (rows.length > MAX_LINES) lines.push(`and ${rows.length - MAX_LINES} shorter steps`)
  return lines.join('\n')
}
