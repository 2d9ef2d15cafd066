// Next.js's dev server runs new code under an old name after each edit, so nothing about its scripts
// may be kept by name. Node has the map of what runs; the one on disk may be of a later build.
import { findSourceMap } from 'node:module'
import { isAbsolute } from 'node:path'
import { pathToFileURL } from 'node:url'
import { AnyMap, type SectionedSourceMapInput, type TraceMap } from '@jridgewell/trace-mapping'
import { LRUCache } from 'lru-cache'
import { type Original, originalIn } from './source-maps.js'
import { type Frame, frameOf } from './stack.js'

const RELOADED = /^webpack-internal:|[\\/]\.next[\\/]/

const byHash = new LRUCache<string, TraceMap | false>({ max: 100 })
/** A stack's frames have no hash, so their maps are kept only while that stack is described. */
const byName = new Map<string, TraceMap | false>()

export function reloadedCallOf(call: NodeJS.CallSite, script: string): Original | undefined {
  if (!RELOADED.test(script)) return undefined
  const key = `${call.getScriptHash()} ${script}`
  const map = byHash.get(key) ?? mapOf(script)
  byHash.set(key, map)
  return map ? originalIn(map, frameOf(call)) : undefined
}

export function reloadedFrameOf(frame: Frame): Original | undefined {
  const { script = '' } = frame
  if (!RELOADED.test(script)) return undefined
  if (byName.size === 0) queueMicrotask(() => byName.clear())
  const map = byName.get(script) ?? mapOf(script)
  byName.set(script, map)
  return map ? originalIn(map, frame) : undefined
}

function mapOf(script: string): TraceMap | false {
  try {
    const url = isAbsolute(script) ? pathToFileURL(script).href : script
    const payload = findSourceMap(url)?.payload
    return payload ? new AnyMap(payload as unknown as SectionedSourceMapInput, url) : false
  } catch {
    return false
  }
}
