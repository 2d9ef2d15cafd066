// Modules that Vite compiles in memory and runs with `new AsyncFunction`. Their frames carry the
// source file's name with the compiled code's lines, and each edit brings new code under that name.
import { findSourceMap } from 'node:module'
import { isAbsolute, resolve } from 'node:path'
import { detach } from '../runtime/detach.js'
import { positionScore } from './frame-proof.js'
import { cachedMap, type Loaded, mapAt, mapUrlIn } from './map-loading.js'
import { runningScript } from './running-scripts.js'
import { hasNodesFormatter, type Original, originalIn } from './source-maps.js'
import { type Frame, frameOf } from './stack.js'

interface Script {
  file: string
  code: string
  /** How many lines the evaluator puts before the code. */
  offset: number
  /** Whether other code has had this name. Its timers and requests may still run. */
  isEdited?: boolean
}

// The plugin and the bridge that has the request may be separate copies of this package.
const KEY = Symbol.for('console-bridge.evaluated.1')
const holder = globalThis as { [KEY]?: Map<string, Script> }

const ids = new WeakMap<Script, number>()
let lastId = 0

/** Notes code that is about to run, and returns what forgets it. */
export function noteEvaluated(script: Script): () => void {
  const { code } = script
  const found = /^\/\/# sourceURL=(\S+)/.exec(code.slice(code.lastIndexOf('//# sourceURL=')))?.[1]
  if (!found) return () => {}
  const name = detach(found)
  const scripts = holder[KEY] ?? new Map<string, Script>()
  Object.defineProperty(holder, KEY, { value: scripts })
  const earlier = scripts.get(name)
  if (earlier && (earlier.isEdited || earlier.code !== code)) script.isEdited = true
  scripts.set(name, script)
  return () => {
    if (scripts.get(name) === script) scripts.delete(name)
  }
}

/** Vite 5 does not encode a space in a module's name, and V8 then leaves the module without one. */
export const isNamelessModule = (frame: Frame) => frame.file.startsWith('eval at instantiateModule ')

export function evaluatedCallOf(call: NodeJS.CallSite, name: string): Original | undefined {
  return holder[KEY]?.has(name) ? evaluatedFrameOf({ ...frameOf(call), file: name }) : undefined
}

export function evaluatedFrameOf(frame: Frame): Original | undefined {
  // SvelteKit rewrites a stack's text with paths from the working folder.
  const name = frame.raw || !holder[KEY] || isAbsolute(frame.file) ? frame.file : resolveName(frame.file)
  if (name !== frame.file) return evaluatedFrameOf({ ...frame, file: name })
  const script = holder[KEY]?.get(frame.file)
  // Node may have loaded the same file too.
  if (!script || frame.isEval === false) return undefined
  const original = originalIn(loaderOf(detach(frame.file), frame.hash), frame)
  const fileOnly = { file: script.file, line: 0, column: 1 }
  if (frame.raw) return original ?? fileOnly
  if (isMappedByNode(name)) return { ...frame, file: script.file }
  // A stack's text may have been mapped already, as by `ssrFixStacktrace`, and does not say so.
  // The frame is taken to be from whichever text has something at its place that can throw.
  const compiled = positionScore(script.code, { ...frame, line: frame.line - script.offset })
  const written = positionScore(original?.content?.() ?? '', frame)
  if (!original || written > compiled) return { ...frame, file: script.file }
  return compiled > written || original.line === frame.line ? original : fileOnly
}

/** The name of the noted script at a relative path, or else the path as it is. */
function resolveName(path: string): string {
  const name = resolve(path).replaceAll('\\', '/')
  return [name, name.replace(/\s/g, encodeURI)].find((known) => holder[KEY]?.has(known)) ?? path
}

/** Whether Node applies this script's map when it writes a stack's text. Vite's module runner asks it to. */
const isMappedByNode = (name: string) =>
  process.sourceMapsEnabled && hasNodesFormatter() && findSourceMap(name) !== undefined

/** Looks the script up on each use, so that a kept loader does not keep replaced code alive. */
const loaderOf = (name: string, hash: string | undefined) => (): Loaded => {
  const script = holder[KEY]?.get(name)
  if (!script) return 'none'
  // After an edit, only V8 can tell which version of the code has this hash.
  if (script.isEdited && hash)
    return cachedMap(`running ${hash} ${name}`, () => mapAt(runningScript(name, hash)?.mapUrl, script.file))
  if (!ids.has(script)) ids.set(script, ++lastId)
  return cachedMap(`evaluated ${ids.get(script)}`, () =>
    mapAt(mapUrlIn(Buffer.from(script.code)), script.file),
  )
}
