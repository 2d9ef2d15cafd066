// The "Server" track of Chromium's Performance panel. `performance.measure` could draw it too, but
// the app's observers and monitoring tools would see each entry.
import { type Batch, hasFailed, type Timing } from '../../protocol/wire.js'
import { separateConsole } from './native-console.js'
import { startOf } from './server-clock.js'

type TimeStamp = (
  label: string,
  from: number,
  to: number,
  track: string,
  group: undefined,
  color: string,
) => void

const MAX_LABEL_LENGTH = 300
const MAX_REQUESTS = 1000
/** Names from DevTools' palette. */
const COLORS: Record<Timing['kind'], string> = {
  span: 'primary',
  query: 'secondary',
  http: 'tertiary',
  process: 'tertiary-dark',
}

/** The requests whose own bar is drawn. */
const hasBar = new Set<string>()

/** Draws a batch's steps, under one bar for their request. It shows only in a recording that is running. */
export function drawSteps(batch: Batch, base: string): void {
  // Other browsers would ignore the times, and mark the present moment.
  const timeStamp = separateConsole()?.timeStamp as TimeStamp | undefined
  // The timeline's chart closes a request whose steps all came in earlier batches.
  if (!timeStamp || !batch.entries.some((entry) => entry.d ?? entry.z)) return
  const start = startOf(batch, base)
  const draw = (label: string, at: number, ms: number, color: string) =>
    timeStamp(label.slice(0, MAX_LABEL_LENGTH), start + at, start + at + ms, 'Server', undefined, color)

  const { id, method, url, status, ms } = batch
  if (status && !hasBar.has(id)) {
    hasBar.add(id)
    if (hasBar.size > MAX_REQUESTS) hasBar.delete(hasBar.keys().next().value as string)
    draw(`${method} ${url}`, 0, ms ?? 0, status >= 500 ? 'error' : 'primary-light')
  }
  for (const { d: step } of batch.entries) {
    if (step)
      draw(step.name, step.at, step.ms ?? 0, hasFailed(step.kind, step.outcome) ? 'error' : COLORS[step.kind])
  }
}
