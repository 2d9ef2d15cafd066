// What the probe commands of `consoleBridge` post, as JSON. The answer is the shell's `Outcome` or `Refusal`.

/** Below the bridge's path. */
export const PROBES_ROUTE = 'probes'

export const PROBE_COMMANDS = [
  'logpoint',
  'trace',
  'watch',
  'probes',
  'removeProbe',
  'frame',
  'resume',
] as const
export type ProbeCommand = (typeof PROBE_COMMANDS)[number]

export interface ProbeQuestion {
  command: ProbeCommand
  args: unknown[]
}

/** A probe as its browser sees it. */
export interface ProbeSummary {
  id: number
  kind: 'logpoint' | 'trace' | 'watch'
  /** From the project's root. */
  file: string
  /** Absent for a trace. */
  line?: number
  /** A logpoint's expressions, or the watched variable. */
  expressions: string[]
  /** `waiting` is for a file that the server has not loaded yet. */
  state: 'on' | 'waiting' | 'off'
  /** Why it is off. */
  reason?: string
}

/** The tag of a trace's entries. */
export const TRACE_TAG = 'trace'

/** The first value of the entry that ends a trace. The second is the source as text. */
export interface TracedLines {
  file: string
  /** How often each line ran. */
  lines: Record<number, number>
}
