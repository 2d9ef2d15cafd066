import type { Scope } from '../scope.js'
import { state } from '../state.js'

const lastLines = new WeakMap<Scope, { line: string; way: unknown }>()

/**
 * Whether a logger's JSON line has just come another way. A logger writes to all its destinations
 * in turn, so a line that comes the same way again was logged again.
 */
export function cameAnotherWay(scope: Scope, text: string, way: unknown): boolean {
  const line = text.trimEnd()
  if (line === state.pinoLine) return true
  if (!line.startsWith('{')) return false
  const last = lastLines.get(scope)
  if (last?.line === line && last.way !== way) return true
  lastLines.set(scope, { line, way })
  return false
}
