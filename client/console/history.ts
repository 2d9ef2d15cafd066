import { decodeValues } from '../../protocol/values.js'
import { type Batch, type Entry, type Excerpt, parseSite } from '../../protocol/wire.js'
import { linkFrames } from './source-links.js'

/** Entries, and where the routes of their bridge are. */
interface BridgeBatch {
  batch: Batch
  base: string
}

export const history: {
  /** The last request that had entries. */
  logged?: BridgeBatch
  /** The last request that printed, without the entries that the settings hid. */
  printed?: BridgeBatch
  error?: Excerpt
} = {}

const decoded = new WeakMap<Entry, unknown[]>()

export function remember(kind: 'logged' | 'printed', batch: Batch, base: string): void {
  const earlier = history[kind]?.batch
  const entries = (earlier?.id === batch.id ? earlier.entries : []).concat(batch.entries)
  history[kind] = { batch: { ...batch, entries }, base }
  const error = batch.entries.findLast((entry) => entry.e)?.e
  if (error) history.error = error
}

/** An entry's live values. Decoding consumes the entry, so it is done only once. */
export function valuesOf(entry: Entry, base: string): unknown[] {
  let values = decoded.get(entry)
  try {
    values ??= decodeValues(entry.v, (frames) => linkFrames(frames, base))
  } catch (error) {
    // Such as a regular expression that Node understands and this browser does not.
    values = [`[this browser cannot read the entry: ${error}]`, entry.v]
  }
  decoded.set(entry, values)
  return values
}

export function titleOf({ method, url, status, ms, after }: Batch): string {
  const outcome = status ? ` ${status} · ${(ms as number) < 10 ? ms : Math.round(ms as number)} ms` : ''
  const delay =
    after === undefined
      ? ''
      : ` · ${after < 1000 ? `${after} ms` : `${(after / 1000).toFixed(1)} s`} after the response`
  return `${method} ${url}${outcome}${delay}`.trim()
}

export function placeOf(site: string): string {
  const { file, line } = parseSite(site)
  return `${file}:${line}`
}
