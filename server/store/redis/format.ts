// The stored form of records. Every later release must read it: see docs/deployment.md.

import { isRecord } from '../../../protocol/options.js'
import { isCount } from '../../../protocol/wire.js'
import type { StoreRecord } from '../store.js'

const VERSION = '1'

/** Consecutive records of one process, each as a line of JSON. One entry of the stream. */
export interface Chunk {
  writer: string
  /** The number of the first line among all that the writer has made. */
  first: number
  lines: string[]
}

/** Means nothing to others. A process that reads its own mark has read all that came before. */
export const MARK = '{"type":"mark"}'

export function fieldsOf({ writer, first, lines }: Chunk): string[] {
  return ['v', VERSION, 'writer', writer, 'first', String(first), 'records', lines.join('\n')]
}

/** Returns `undefined` for an entry of another version, or of another program. */
export function parseChunk(fields: string[]): Chunk | undefined {
  const named = new Map<string | undefined, string | undefined>()
  for (let at = 0; at < fields.length; at += 2) named.set(fields[at], fields[at + 1])
  const [writer, first, records] = [named.get('writer'), Number(named.get('first')), named.get('records')]
  if (named.get('v') !== VERSION || !writer || !isCount(first) || records === undefined) return undefined
  return { writer, first, lines: records.split('\n') }
}

type Fields = Record<string, unknown>

const ROUTES = ['waiting', 'loading', 'streaming', 'header', 'page', 'hop', 'unseen', 'preview', 'none']

const isText = (value: unknown) => typeof value === 'string'
const isTexts = (value: unknown) => Array.isArray(value) && value.every(isText)
const optional = (test: (value: unknown) => boolean, value: unknown) => value === undefined || test(value)

const isCaller = (value: unknown) =>
  isRecord(value) && isText(value.agent) && optional(isText, value.browser) && optional(isText, value.page)

/** The text goes to tabs as it is, so it has to be what it claims. */
function isBatch(json: unknown, count?: number): boolean {
  const batch: unknown = isText(json) && JSON.parse(json)
  if (!isRecord(batch) || !isText(batch.id) || !isCount(batch.from)) return false
  const { entries } = batch
  return Array.isArray(entries) && entries.length === (count ?? entries.length) && entries.every(isRecord)
}

const SHAPES: Record<StoreRecord['type'], (record: Fields) => boolean> = {
  batch: ({ id, start, caller, route, hops, location, files, piece, details }) =>
    isText(id) &&
    Number.isFinite(start) &&
    isCaller(caller) &&
    ROUTES.includes(route as string) &&
    optional(isTexts, hops) &&
    optional(isText, location) &&
    isTexts(files) &&
    isRecord(piece) &&
    isCount(piece.from) &&
    isCount(piece.count) &&
    isBatch(piece.json, piece.count as number) &&
    optional(isText, details),
  claim: ({ tab, ids, guess }) =>
    isText(tab) &&
    typeof guess === 'boolean' &&
    Array.isArray(ids) &&
    ids.every((pair) => Array.isArray(pair) && isText(pair[0]) && isCount(pair[1])),
  follow: ({ id, hops }) => isText(id) && isTexts(hops),
  hurry: ({ id }) => isText(id),
  broadcast: ({ json, files }) => isTexts(files) && isBatch(json, 1),
  files: ({ files }) => isTexts(files),
  watch: ({ holder, watchers }) => isText(holder) && isTexts(watchers),
  visit: ({ watchers, json, files }) => isTexts(watchers) && isTexts(files) && isBatch(json),
}

/** Keeps the fields that it does not know. A type that it does not know is `'other'`, and no fault. */
export function parseRecord(line: string): StoreRecord | 'other' | undefined {
  try {
    const record = JSON.parse(line)
    if (!isText(record.type)) return undefined
    if (!Object.hasOwn(SHAPES, record.type)) return 'other'
    return SHAPES[record.type as StoreRecord['type']](record) ? record : undefined
  } catch {
    return undefined
  }
}
