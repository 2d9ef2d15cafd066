// A step's life: a row in the timeline from its start, and an entry at its end.
import type { Timing } from '../../protocol/wire.js'
import type { Call, Scope } from '../scope/scope.js'
import { formatMs } from '../timeline/chart.js'
import type { Step } from '../timeline/timeline.js'

export interface Ending extends Partial<Pick<Call, 'method' | 'values' | 'tag' | 'captured'>> {
  /** An HTTP status, an exit code, or a word for what went wrong. */
  outcome?: Timing['outcome'] | undefined
  /** Masked. What an error says beside its code. */
  message?: string | undefined
  /** How many rows a query returned or changed. */
  rows?: number | undefined
  /** Masked, where the entry shows more than the row's name. */
  text?: string
  /** For a step that someone else has timed. `null` when nobody has. */
  ms?: number | null
}

const round = (ms: number) => Math.round(ms * 100) / 100

function resultOf({ kind, outcome, rows }: Timing): Timing['outcome'] {
  if (rows !== undefined) return `${rows} ${rows === 1 ? 'row' : 'rows'}`
  return typeof outcome === 'number' && kind === 'process' ? `exit ${outcome}` : outcome
}

/** Returns the function that ends the step. It may be called again, and never throws. */
export function beginStep(scope: Scope, step: Step): (ending: Ending) => void {
  const timeline = scope.openTimeline()
  timeline?.begin(step)
  let isOver = false
  return ({
    method = 'log',
    values = [],
    tag,
    captured,
    outcome,
    message,
    rows,
    text = step.name,
    ms: given,
  }) => {
    if (isOver) return
    isOver = true
    try {
      const ms = given === undefined ? performance.now() - step.began : given
      const at = timeline?.finish(step, ms ?? 0) ?? 0
      if (!scope.wants(method, captured)) return
      const timing: Timing = { kind: step.kind, name: text, at: round(at) }
      if (ms !== null) timing.ms = round(ms)
      if (outcome !== undefined) timing.outcome = outcome
      if (rows !== undefined) timing.rows = rows
      const line = [text, resultOf(timing), message, ms === null ? undefined : formatMs(ms)].filter(
        (part) => part !== undefined,
      )
      // SQL and URLs are full of percent signs, and none is a format specifier.
      const lead = values.length > 0 ? line.join(' · ').replaceAll('%', '%%') : line.join(' · ')
      scope.record({ method, values, lead, tag, site: step.site, captured, extra: { d: timing } })
    } catch (error) {
      scope.settings.output.fault(error)
    }
  }
}
