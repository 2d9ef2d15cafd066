// What `consoleBridge.eval` and `console-bridge shell` post, as JSON, and what they get back.
import type { Batch, Entry } from './wire.js'

/** Below the bridge's path. */
export const SHELL_ROUTE = 'shell'

/** A command to run, or the start of a line whose last name is to be completed. */
export type ShellQuestion = { code: string } | { complete: string }

export interface Outcome {
  /** What the command logged. */
  logs: Batch
  /** Holds one value: the command's own, or the error that it threw. */
  result: Entry
  threw?: true
}

export interface ShellOutcome extends Outcome {
  /** Names the place where declarations are kept. Another process, or a restarted one, has another. */
  realm: string
}

/** The names that fit, and the end of the line that they would replace. */
export interface Completion {
  completion: [names: string[], typed: string]
}

/** Nothing was run. The text says why. */
export interface Refusal {
  refusal: string
}
