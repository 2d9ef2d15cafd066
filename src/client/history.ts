import { decodeValues } from '../protocol/values.js'
import { type Batch, type Entry, type Excerpt, parseSite } from '../protocol/wire.js'
import { linkFrames } from './source-links.js'

/** The last request that had entries, and the last error. */
export const history: { batch?: Batch; base: string; error?: Excerpt } = { base: '' }

const decoded = new WeakMap<Entry, unknown[]>()

export function remember(batch: Batch, base: string): void {
  const earlier = history.batch?.id === batch.id ? history.batch.entries : []
  history.batch = { ...batch, entries: earlier.concat(batch.entries) }
  history.base = base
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

export function titleOf({ method, url, status, ms }: Batch): string {
  const outcome = status ? ` ${status} · ${(ms as number) < 10 ? ms : Math.round(ms as number)} ms` : ''
  return `${method} ${url}${outcome}`.trim()
}

export function placeOf(site: string): string {
  const { file, line } = parseSite(site)
  return `${file}:${line}`
}
