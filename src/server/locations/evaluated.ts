// Modules that Vite compiles in memory and runs with `new AsyncFunction`. Their frames carry the
// source file's name with the compiled code's lines, and each edit brings new code under that name.
import type { TraceMap } from '@jridgewell/trace-mapping'
import { mapOfCode, type Original, originalIn } from './source-maps.js'
import { type Frame, frameOf, type Position } from './stack.js'

interface Script {
  file: string
  code: string
  /** How many lines the evaluator puts before the code. */
  offset: number
}

// The plugin and the bridge that has the request may be separate copies of this package.
const KEY = Symbol.for('console-bridge.evaluated.1')
const holder = globalThis as { [KEY]?: Map<string, Script> }

const maps = new WeakMap<Script, TraceMap | undefined>()

/** Notes code that is about to run, and returns what forgets it. */
export function noteEvaluated(script: Script): () => void {
  const { code } = script
  const name = /^\/\/# sourceURL=(\S+)/.exec(code.slice(code.lastIndexOf('//# sourceURL=')))?.[1]
  if (!name) return () => {}
  const scripts = holder[KEY] ?? new Map<string, Script>()
  Object.defineProperty(holder, KEY, { value: scripts })
  scripts.set(name, script)
  return () => {
    if (scripts.get(name) === script) scripts.delete(name)
  }
}

export function evaluatedCallOf(call: NodeJS.CallSite, name: string): Original | undefined {
  const script = holder[KEY]?.get(name)
  // Node may have loaded the same file too.
  const map = script && call.isEval() && mapOf(script)
  return map ? originalIn(map, frameOf(call)) : undefined
}

/**
 * A stack's text may have been mapped already, by `ssrFixStacktrace` or by Node, and does not say
 * so. The frame is taken to be from whichever text has something at its place that can throw.
 */
export function evaluatedFrameOf(frame: Frame): Original | undefined {
  const script = holder[KEY]?.get(frame.file)
  const map = script && frame.isEval !== false && mapOf(script)
  if (!map) return undefined
  const original = originalIn(map, frame)
  const compiled = fitOf(script.code, { ...frame, line: frame.line - script.offset })
  const written = fitOf(original.content?.() ?? '', frame)
  if (original !== frame && (compiled > written || (compiled === written && frame.raw))) return original
  // Node maps the line, but leaves a space in the name encoded.
  return frame.raw ? undefined : { ...frame, file: script.file }
}

/** 2 at a call, a `new` or an `await`; 1 at the start of another word; else 0. */
function fitOf(text: string, { line, column }: Position): number {
  const row = text.split('\n', Math.max(0, line))[line - 1] ?? ''
  const rest = row.slice(column - 1, column + 200)
  if (rest.startsWith('(')) return 2
  if (!/^[\w$]/.test(rest) || /[\w$]/.test(row[column - 2] ?? '')) return 0
  return /^(?:new\b|await\b|[\w$]+[(`<])/.test(rest) ? 2 : 1
}

function mapOf(script: Script): TraceMap | undefined {
  if (!maps.has(script)) {
    try {
      maps.set(script, mapOfCode(script.code, script.file))
    } catch {
      maps.set(script, undefined)
    }
  }
  return maps.get(script)
}
