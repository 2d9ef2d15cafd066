// The lines of `--json`. Scripts depend on their shape, which docs/tools.md describes: add, never change.
import { inspect, types } from 'node:util'
import { CONTROL, unicodeEscape } from '../../protocol/control-characters.js'
import { type Entry, type FrameVariables, parseSite } from '../../protocol/wire.js'
import { formatValues, levelOf, readValues } from '../../server/terminal/terminal.js'
import type { EntryItem, Item } from './selection.js'

export function asJson(item: Item): string | undefined {
  const { id, method, url, start, status = null, ms = null } = item.request
  const request = { id, method, url, start: new Date(start).toISOString(), untrusted: item.untrusted }
  // The chart only draws what the steps' own entries say.
  if ('entry' in item && item.entry.z) return undefined
  const line =
    'entry' in item
      ? { type: 'entry', request, ...fieldsOf(item) }
      : { type: 'request', request, state: item.state, status, ms }
  // JSON leaves some of the characters as they are that a terminal acts on.
  return JSON.stringify(line).replace(CONTROL, unicodeEscape)
}

function fieldsOf({ entry, index, tag, depth }: EntryItem) {
  const { k: stack = null, s: site } = entry
  return {
    index,
    level: levelOf(entry),
    method: entry.m ?? 'log',
    tag: tag ?? null,
    depth,
    message: formatValues({ ...entry, k: '' }),
    values: readValues(entry).map((value) => plain(value, new Set())),
    site: site ? parseSite(site) : null,
    stack,
    source: entry.e?.code ?? null,
    timing: timingOf(entry),
    frames: entry.l?.map(frameOf) ?? null,
  }
}

function frameOf(frame: FrameVariables) {
  return { name: frame.name, site: parseSite(frame.s), variables: plain(readValues(frame)[0], new Set()) }
}

function timingOf({ d }: Entry) {
  return d
    ? {
        kind: d.kind,
        name: d.name,
        at: d.at,
        ms: d.ms ?? null,
        outcome: d.outcome ?? null,
        ...(d.rows !== undefined && { rows: d.rows }),
      }
    : null
}

/** The nearest thing in JSON. */
function plain(value: unknown, ancestors: Set<unknown>): unknown {
  if (value === undefined) return null
  if (typeof value === 'number') return Number.isFinite(value) ? value : String(value)
  if (typeof value === 'bigint' || typeof value === 'symbol') return String(value)
  if (typeof value !== 'object' || value === null) return value
  if (ancestors.has(value)) return '[Circular]'
  ancestors.add(value)
  const result = plainObject(value, (item) => plain(item, ancestors))
  ancestors.delete(value)
  return result
}

function plainObject(value: object, inner: (item: unknown) => unknown): unknown {
  if (types.isDate(value)) return value.toJSON() ?? 'Invalid Date'
  if (value instanceof RegExp || value instanceof URL || value instanceof URLSearchParams)
    return String(value)
  if (types.isBoxedPrimitive(value)) return inner(value.valueOf())
  if (types.isAnyArrayBuffer(value)) return [...new Uint8Array(value)]
  if (types.isDataView(value)) return [...new Uint8Array(value.buffer, value.byteOffset, value.byteLength)]
  if (Symbol.iterator in value) return Array.from(value as Iterable<unknown>, inner)
  // What stands in for a shared object that came too often.
  if (inspect.custom in value) return inspect(value)
  const head = value instanceof Error ? { name: value.name, message: value.message, stack: value.stack } : {}
  return Object.fromEntries(Object.entries({ ...head, ...value }).map(([key, item]) => [key, inner(item)]))
}
