import type { Scope } from '../scope/scope.js'
import { state } from '../scope/state.js'
import { digestOf } from './digest.js'

const lastLines = new WeakMap<Scope, { digest: string; way: unknown }>()

/** Notes the line that `capture.pino` has taken, which pino's destinations are about to get too. */
export function notePinoLine(text: string): void {
  state.pinoLine = digestOf(text.trimEnd())
}

export function isPinoLine(text: string): boolean {
  return state.pinoLine !== undefined && state.pinoLine === digestOf(text.trimEnd())
}

/**
 * Whether a logger's JSON line has just come another way. A logger writes to all its destinations
 * in turn, so a line that comes the same way again was logged again.
 */
export function cameAnotherWay(scope: Scope, text: string, way: unknown): boolean {
  if (!text.startsWith('{')) return isPinoLine(text)
  const digest = digestOf(text.trimEnd())
  if (digest === state.pinoLine) return true
  const last = lastLines.get(scope)
  if (last?.digest === digest && last.way !== way) return true
  lastLines.set(scope, { digest, way })
  return false
}
