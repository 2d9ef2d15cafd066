import { readFileSync, statSync } from 'node:fs'
import { findSourceMap } from 'node:module'
import { isAbsolute } from 'node:path'
import { pathToFileURL } from 'node:url'
import {
  AnyMap,
  LEAST_UPPER_BOUND,
  originalPositionFor,
  type SectionedSourceMapInput,
  sourceContentFor,
  type TraceMap,
} from '@jridgewell/trace-mapping'
import { LRUCache } from 'lru-cache'
import { type Frame, type Position, toPath } from './stack.js'

export interface Original extends Position {
  /** The source as the map holds it, for when the file itself was not deployed. */
  content?: () => string | null
}

const MAX_FILE_BYTES = 256 * 1024 * 1024

const maps = new LRUCache<string, TraceMap | false>({ max: 500 })

/** Where a frame's code was written. With no usable source map, that is the frame itself. */
export function originalOf(frame: Frame): Original {
  const map = (frame.raw && cached(loadedMap, frame.file)) || cached(mapOnDisk, frame.file)
  return map ? originalIn(map, frame) : frame
}

export function originalIn(map: TraceMap, frame: Frame): Original {
  if (frame.line < 1) return frame
  try {
    const needle = { line: frame.line, column: Math.max(0, frame.column - 1) }
    let found = originalPositionFor(map, needle)
    if (!found.source) found = originalPositionFor(map, { ...needle, bias: LEAST_UPPER_BOUND })
    const { source, line, column } = found
    if (source === null) return frame
    return {
      file: toPath(source),
      line,
      column: column + 1,
      content: () => sourceContentFor(map, source),
    }
  } catch {
    // Mappings are decoded on first use, so this is where a corrupt map shows.
    return frame
  }
}

function cached(load: (file: string) => TraceMap | undefined, file: string): TraceMap | false {
  const key = `${load === loadedMap}:${file}`
  let map = maps.get(key)
  if (map === undefined) {
    try {
      map = (isAbsolute(file) && load(file)) || false
    } catch {
      map = false
    }
    maps.set(key, map)
  }
  return map
}

/** Loaders such as tsx compile in memory, and tell only Node about the map. */
function loadedMap(file: string): TraceMap | undefined {
  const url = pathToFileURL(file).href
  const payload = (findSourceMap(url) ?? findSourceMap(file))?.payload
  return payload && new AnyMap(payload as unknown as SectionedSourceMapInput, url)
}

const mapOnDisk = (file: string) => mapOfCode(readRegularFile(file), file)

/** The map that the code's last comment holds or names. */
export function mapOfCode(code: string, file: string): TraceMap | undefined {
  const comment = code.slice(code.lastIndexOf('//# sourceMappingURL='))
  const reference = /^\/\/# sourceMappingURL=([^\r\n]+)\s*(?:\/\/.*\s*)*$/.exec(comment)?.[1]?.trim()
  if (!reference) return undefined
  const fileUrl = pathToFileURL(file)
  const inline = /^data:[^,]*?(;base64)?,/.exec(reference)
  if (inline) {
    const data = reference.slice(inline[0].length)
    const json = inline[1] ? Buffer.from(data, 'base64').toString() : decodeURIComponent(data)
    return new AnyMap(json, fileUrl.href)
  }
  const mapUrl = new URL(reference, fileUrl)
  return new AnyMap(readRegularFile(toPath(mapUrl.href)), mapUrl.href)
}

/** A stack's text can name any path, and reading a pipe or a device would never end. */
export function readRegularFile(file: string, maxBytes = MAX_FILE_BYTES): string {
  const stats = statSync(file)
  if (!stats.isFile() || stats.size > maxBytes) throw new Error(`${file} is not a source file`)
  return readFileSync(file, 'utf8')
}
