// The places that a source map can come from, and the one cache that holds them all.
import { findSourceMap } from 'node:module'
import { isAbsolute } from 'node:path'
import { pathToFileURL } from 'node:url'
import { LRUCache } from 'lru-cache'
import { detach } from '../runtime/detach.js'
import { lazily } from '../runtime/lazily.js'
import { readRegularFile, regularFile, TooLarge } from './files.js'
import { freeHeap, heapShare, maxMapBytes } from './memory.js'
import { SourceMap } from './source-map.js'
import { toPath } from './stack.js'

export type Loaded = SourceMap | 'none' | 'broken' | 'large'

const maps = lazily(
  () =>
    new LRUCache<string, Loaded>({
      maxSize: maxMapBytes(),
      // The cache would refuse a map that is larger than all of it, and we would read that map each time.
      sizeCalculation: (map, key) =>
        Math.min(maxMapBytes(), key.length * 8 + (typeof map === 'string' ? 1000 : map.size)),
    }),
)

export function cachedMap(key: string, load: () => SourceMap | undefined): Loaded {
  let map = maps().get(key)
  if (map === undefined) {
    try {
      map = load() ?? 'none'
    } catch (error) {
      map = error instanceof TooLarge ? 'large' : 'broken'
    }
    maps().set(detach(key), map)
  }
  return map
}

export const isMappedSource = (file: string) =>
  [...maps().values()].some((map) => typeof map !== 'string' && map.hasSource(file))

/** Reads a compiled file. It may be twice the largest map's size, since it can hold that map in base64. */
export const readCode = (file: string) => readRegularFile(file, maxMapBytes() * 2)

const COMMENT = '//# sourceMappingURL='

/** The URL in the `sourceMappingURL` comment at the end of the code. */
export function mapUrlIn(code: Buffer): Buffer | undefined {
  const start = code.lastIndexOf(COMMENT)
  if (start < 0) return undefined
  const lineBreak = code.indexOf('\n', start)
  const end = lineBreak < 0 ? code.length : lineBreak
  const after = code.toString('latin1', end, end + 4096).split('\n')
  if (!after.every((line) => /^\s*(?:\/\/|$)/.test(line))) return undefined
  return code.subarray(start + COMMENT.length, end)
}

export const isInline = (url: Buffer) => url.toString('latin1', 0, 5) === 'data:'

/** The map that `file`'s `sourceMappingURL` holds or names. */
export function mapAt(url: Buffer | undefined, file: string): SourceMap | undefined {
  if (!url) return undefined
  if (!isInline(url)) {
    const mapFile = toPath(new URL(url.toString('utf8', 0, 4096).trim(), pathToFileURL(file)).href)
    return new SourceMap(readRegularFile(mapFile, maxMapBytes()), mapFile)
  }
  const start = url.indexOf(',') + 1
  const isBase64 = url.subarray(0, start).includes(';base64,')
  // Node keeps a long latin1 string outside the heap, but percent-decoding happens on it.
  if (url.length > (isBase64 ? (maxMapBytes() * 4) / 3 : heapShare(32))) throw new TooLarge()
  const json = isBase64
    ? Buffer.from(url.toString('latin1', start), 'base64')
    : Buffer.from(decodeURIComponent(url.toString('utf8', start)))
  return new SourceMap(json, detach(file))
}

interface VitestWorker {
  evaluatedModules?: { getModuleSourceMapById?(id: string): { map?: object } | null }
}

/** Vitest 5 takes the map out of the code that it runs, and keeps it in its worker's list of modules. */
export function mapFromVitest(file: string): SourceMap | undefined {
  const worker = Reflect.get(globalThis, '__vitest_worker__') as VitestWorker | undefined
  const map = worker?.evaluatedModules?.getModuleSourceMapById?.(file.replaceAll('\\', '/'))?.map
  return map && new SourceMap(Buffer.from(JSON.stringify(map)), file)
}

/** How many bytes of heap Node takes for each byte of a map that it decodes. */
const DECODED_WEIGHT = 25
const decodedByNode = new Set<string>()
let decodedBytes = 0

/**
 * The map that a loader gave Node. Asking makes Node decode all of it on the heap and keep that for good,
 * so its size is first judged by the files on disk, and there is a budget for all such maps together.
 */
export function mapFromNode(script: string): SourceMap | undefined {
  if (process.sourceMapsEnabled === false) return undefined
  const file = toPath(script)
  if (!decodedByNode.has(file)) {
    const bytes = (regularFile(file)?.size ?? 0) + (regularFile(`${file}.map`)?.size ?? 0) + 100
    const cost = bytes * DECODED_WEIGHT
    if (decodedBytes + cost > heapShare(8) || cost > freeHeap() / 4) throw new TooLarge()
    decodedBytes += cost
    decodedByNode.add(detach(file))
  }
  const url = isAbsolute(script) ? pathToFileURL(script).href : script
  const payload = (findSourceMap(url) ?? findSourceMap(script))?.payload
  return payload && new SourceMap(Buffer.from(JSON.stringify(payload)), detach(file))
}
