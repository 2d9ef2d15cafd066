// Where a frame's code was written. A file or a map is believed only if it belongs to the code that runs.

import type { Stats } from 'node:fs'
import { isAbsolute } from 'node:path'
import { runInThisContext } from 'node:vm'
import { LRUCache } from 'lru-cache'
import { detach } from '../runtime/detach.js'
import { lazily } from '../runtime/lazily.js'
import { crypto } from '../runtime/node.js'
import { readSource, regularFile } from './files.js'
import {
  cachedMap,
  isInline,
  type Loaded,
  mapAt,
  mapFromNode,
  mapFromVitest,
  mapUrlIn,
  readCode,
} from './map-loading.js'
import { heapShare, MB } from './memory.js'
import { runningScript } from './running-scripts.js'
import type { Mapped } from './source-map.js'
import type { Frame, Position } from './stack.js'
import { isWebpackUrl, webpackSource } from './webpack.js'

/** Why a position is not the original one. */
export type MappingFailure = 'large' | 'stale' | 'unmapped'

/** A line of 0 means that only the file is known. */
export interface Original extends Position {
  /** The source as the map holds it, for when the file itself was not deployed. */
  content?: () => string | undefined
  failure?: MappingFailure
}

/** How much newer than its build a source may be. Copying a project shifts its files' times a little. */
const COPY_SLACK_MS = 2000
const TYPESCRIPT = /\.[cm]?tsx?$/

const smallCache = <T extends {}>() =>
  lazily(
    () =>
      new LRUCache<string, T>({
        maxSize: heapShare(64, 8 * MB),
        sizeCalculation: (_, key) => key.length * 2 + 300,
      }),
  )

const digests = smallCache<{ hash: string; lineBreaks: number; hasMap: boolean }>()
const staleSources = smallCache<boolean>()
const lastHashes = smallCache<string>()

const versionOf = (file: string, stats: Stats | undefined) => `${stats?.mtimeMs} ${stats?.size} ${file}`
const isEditedSinceStart = (stats: Stats) => stats.mtimeMs > performance.timeOrigin

/** Whether V8 has named this file in a call site. */
export const hasRun = (file: string) => lastHashes().has(file)

export function originalOf(frame: Frame): Original {
  const { file, line, column } = frame
  if (line < 1) return frame
  // The `eval` devtools name compiled code like a source, with a query. A mapped stack has none.
  if (isWebpackUrl(file) && !frame.raw && !file.includes('?')) {
    return { file: webpackSource(file, process.argv[1] ?? ''), line, column }
  }
  if (/^webpack(?:-internal)?:/.test(file))
    return frame.raw ? fromMemory(frame, frame.hash) : withoutLine(frame, 'unmapped')
  const stats = regularFile(file)
  if (!stats) {
    const isCompiled = frame.hash && isAbsolute(file) && runningScript(file, frame.hash)?.mapUrl
    return isCompiled ? fromMemory(frame, frame.hash) : frame
  }
  if (frame.hash && lastHashes().get(file) !== frame.hash) lastHashes().set(detach(file), frame.hash)
  // A stack's text may have been mapped already, and must not go through a loader's map again.
  if (!frame.raw && mayBeMapped()) return fromDisk(frame, stats)
  const hash =
    frame.hash ?? lastHashes().get(file) ?? (TYPESCRIPT.test(file) ? runningScript(file)?.hash : undefined)
  const digest = hash && digestOf(file, stats)
  return !digest || digest.hash === hash ? fromDisk(frame, stats) : fromMemory(frame, hash, stats)
}

/** A test runner may run us in a realm of its own. Where that has no formatter, Node uses the main realm's. */
const mainError = lazily(() => runInThisContext('Error') as ErrorConstructor)

/** Whether the app has left `prepareStackTrace` as Node set it. */
export function hasNodesFormatter(): boolean {
  return [Error, mainError()].every((type) => {
    const formatter = Object.getOwnPropertyDescriptor(type, 'prepareStackTrace')
    return (
      !formatter?.get && (formatter?.value?.name ?? 'ErrorPrepareStackTrace') === 'ErrorPrepareStackTrace'
    )
  })
}

/** Whether Node or the app's `prepareStackTrace` may apply source maps when a stack becomes text. */
const mayBeMapped = () => !hasNodesFormatter() || process.sourceMapsEnabled !== false

const withoutLine = ({ file }: Frame, failure: MappingFailure): Original => ({
  file,
  line: 0,
  column: 1,
  failure,
})

/** For code that is the file on disk, whose own lines are the answer when its map gives none. */
function fromDisk(frame: Frame, stats: Stats): Original {
  const file = detach(frame.file)
  const digest = digestOf(file, stats)
  if (!digest) return { ...frame, failure: 'large' }
  if (!digest.hasMap) return frame
  const load = diskMapLoader(file, stats)
  const map = load()
  if (map === 'large') return { ...frame, failure: 'large' }
  // A map of more lines than the code has is from another build.
  if (typeof map !== 'string' && map.lastLine > digest.lineBreaks + 1) return { ...frame, failure: 'stale' }
  const original = mapIfFresh(frame, load, stats.mtimeMs + COPY_SLACK_MS)
  return original?.failure ? { ...frame, failure: original.failure } : (original ?? frame)
}

const diskMapLoader = (file: string, stats: Stats) => () =>
  cachedMap(`disk ${versionOf(file, stats)}`, () => mapAt(mapUrlIn(readCode(file)), file))

const nodeMap = ({ file }: Frame, hash: string | undefined) =>
  cachedMap(`node ${hash} ${file}`, () => mapFromNode(file))

/** For code that differs from its file: a loader compiled it, or the file has changed since. */
function fromMemory(named: Frame, hash: string | undefined, stats?: Stats): Original {
  const frame = { ...named, name: '', script: '', file: detach(named.file) }
  const { file } = frame
  const started = performance.timeOrigin
  const digest = stats && digestOf(file, stats)
  // Node is asked only for a file with no map of its own: a loader's map is small, but a bundle's may be huge.
  const byNode = digest?.hasMap === false && mapIfFresh(frame, () => nodeMap(frame, hash), started)
  if (byNode) return byNode
  const script = runningScript(file, hash)
  if (script?.mapUrl && isInline(script.mapUrl)) {
    const load = () =>
      cachedMap(`running ${hash} ${file}`, () => mapAt(runningScript(file, hash)?.mapUrl, file))
    return mapIfFresh(frame, load, started) ?? withoutLine(frame, load() === 'large' ? 'large' : 'unmapped')
  }
  const byVitest = mapIfFresh(
    frame,
    () => cachedMap(`vitest ${hash} ${file}`, () => mapFromVitest(file)),
    started,
  )
  if (byVitest) return byVitest
  if (!stats || !digest) return withoutLine(frame, script?.mapUrl ? 'stale' : 'unmapped')
  const { lineBreaks } = digest
  if (isEditedSinceStart(stats)) return withoutLine(frame, 'stale')
  // Node puts spaces in place of types, and adds two lines that name the file.
  const stripsTypes = Reflect.get(process.features, 'typescript') && TYPESCRIPT.test(file)
  if (stripsTypes && (!script || (script.hasSourceUrl && script.lineBreaks === lineBreaks + 2))) return frame
  // The same text has another hash if it has a byte order mark, or bytes that are not UTF-8.
  const isSame =
    script?.lineBreaks === lineBreaks && Math.abs(script.length - (readSource(file)?.length ?? 0)) <= 1
  return isSame ? fromDisk(frame, stats) : withoutLine(frame, 'unmapped')
}

/** Maps the frame with the map that `load` gives, unless its source has changed since the time `built`. */
function mapIfFresh(frame: Frame, load: () => Loaded, built: number | undefined): Original | undefined {
  const found = findIn(load(), frame)
  if (!found) return undefined
  return built !== undefined && isStale(found, built) ? withoutLine(frame, 'stale') : originalIn(load, frame)
}

const findIn = (map: Loaded, position: Position) => (typeof map === 'string' ? undefined : map.find(position))

/** Maps a position. The result holds `load` and not the map, so that the cache is free to drop the map. */
export function originalIn(load: () => Loaded, { line, column }: Position): Original | undefined {
  const position = { file: '', line, column }
  const found = line > 0 ? findIn(load(), position) : undefined
  if (!found) return undefined
  const content = () => findIn(load(), position)?.content()
  return { file: found.file, line: found.line, column: found.column, content }
}

function isStale({ file, content }: Mapped, built: number): boolean {
  const stats = regularFile(file)
  if (!stats) return false
  const key = `${built} ${versionOf(file, stats)}`
  let stale = staleSources().get(key)
  if (stale === undefined) {
    const [then, now] = [content(), readSource(file)].map((text) =>
      text?.replace(/^\ufeff|\r/g, '').trimEnd(),
    )
    // A package's files have the time of their install.
    const isNewer = stats.mtimeMs > built && !file.includes('node_modules')
    stale = then && now !== undefined ? then !== now : isNewer
    // Reloaded code brings a new map for the edited file, which the next frame must be compared with.
    if (!stale || !isEditedSinceStart(stats)) staleSources().set(detach(key), stale)
  }
  return stale
}

/** Facts about a file's text, unless it is too large. Its hash is what V8 would give a script of that text. */
function digestOf(file: string, stats: Stats) {
  const key = versionOf(file, stats)
  let digest = digests().get(key)
  if (digest) return digest
  try {
    const code = readCode(file)
    let lineBreaks = 0
    for (let at = code.indexOf(10); at >= 0; at = code.indexOf(10, at + 1)) lineBreaks++
    const hash = crypto().createHash('sha256').update(code).digest('hex')
    digest = { hash, lineBreaks, hasMap: mapUrlIn(code) !== undefined }
    digests().set(detach(key), digest)
    return digest
  } catch {
    return undefined
  }
}
