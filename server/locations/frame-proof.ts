// Threat: a visitor's text in an error's message, shaped like a frame, has a file of their choice shown.
// A stack's text cannot say where its message ends, so the proof has to come from outside it.
import { createRequire } from 'node:module'
import { LRUCache } from 'lru-cache'
import { detach } from '../runtime/detach.js'
import { readSource } from './files.js'
import { isMappedSource } from './map-loading.js'
import { MB } from './memory.js'
import { runningScript } from './running-scripts.js'
import { hasRun } from './source-maps.js'
import type { Frame, Position } from './stack.js'

/**
 * How well a position suits a stack's frame: 2 at a call, a `new`, an `await` or the read of a property,
 * which are what frames point at; 1 at the start of another word; else 0.
 */
export function positionScore(text: string, { line, column }: Position): number {
  const row = text.split('\n', Math.max(0, line))[line - 1] ?? ''
  const rest = row.slice(column - 1, column + 200)
  const before = row[column - 2] ?? ''
  if (rest.startsWith('(')) return 2
  if (!/^[\w$]/.test(rest) || /[\w$]/.test(before)) return 0
  return before === '.' || /^(?:new\b|await\b|[\w$]+[(`<])/.test(rest) ? 2 : 1
}

/** Results of `isProven`, kept for a second: errors come in bursts, and each check reads a file. */
const verdicts = new LRUCache<string, boolean>({
  maxSize: MB / 2,
  sizeCalculation: (_, key) => key.length * 2 + 100,
  ttl: 1000,
})

/** Whether the frame's file may be shown. `original` is where its source map puts it. */
export function isProven(frame: Frame, original: Position): boolean {
  if (!frame.suspect) return true
  const key = `${frame.suspect} ${frame.file} ${original.file}:${original.line}:${original.column}`
  const known = verdicts.get(key)
  if (known !== undefined) return known
  const verdict = judge(frame, original)
  verdicts.set(detach(key), verdict)
  return verdict
}

function judge(frame: Frame, original: Position): boolean {
  const isKnown = () => hasRun(frame.file) || isMappedSource(original.file)
  const text = readSource(original.file)
  if (text === undefined) return isKnown()
  const isLoaded = () =>
    frame.file in createRequire(process.execPath).cache ||
    isKnown() ||
    runningScript(frame.file) !== undefined
  const canThrow = positionScore(text, original) === 2
  if (frame.suspect === 'likely') return canThrow && isLoaded()
  // Either proof is enough: a worker's file is not loaded in this thread, and a map with only one column
  // for each statement points at nothing that can throw.
  const isStartOfFile = original.line === 1 && original.column === 1
  return canThrow || (!isStartOfFile && isLoaded())
}
