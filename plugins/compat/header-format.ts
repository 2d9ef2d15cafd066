// What Chrome Logger and FirePHP have in common: a request's entries so far, as many as fit in its headers.

import { unicodeEscape } from '../../protocol/control-characters.js'
import { cutMarker, PRIVATE_BYTES } from '../../protocol/limits.js'
import { type Entry, type Method, parseSite } from '../../protocol/wire.js'
import type { PluginApi, PluginRequest, ResponseHead } from '../../server/plugin-api.js'
import { copiesOf, repeatsFor } from './entries.js'
import { type Line, lineOf } from './line.js'
import { PlainWriter } from './plain.js'
import { addHeadWriter } from './shared-head.js'
import { type Grid, gridOf } from './table.js'

export interface Message extends Line {
  method: Method
  site?: { file: string; line: number } | undefined
  grid?: Grid
}

export interface HeaderFormat {
  /** The plugin's name. */
  name: string
  header: string
  classKey: string
  /** The most that the headers take with no message in them. */
  frameBytes: number
  /** The message as JSON in ASCII. */
  encode(message: Message): string
  /** The most that an encoded message adds to the headers. */
  bytesOf(encoded: string): number
  write(head: ResponseHead, messages: string[]): void
}

/** With less room than this, a shortened entry would be all markers. */
const MIN_SHORTENED_BYTES = 200

export function asciiJson(value: unknown): string {
  return JSON.stringify(value).replace(/[^ -~]/g, unicodeEscape)
}

export function sendInHeaders(api: PluginApi, request: PluginRequest, format: HeaderFormat): void {
  addHeadWriter(request, {
    header: format.header,
    write(head, sharers) {
      const entries = request.entries()
      if (entries.count === 0) return
      const share = (api.limits.headerBytes - head.size - head.reserved - PRIVATE_BYTES) / sharers
      const messages = pack(entries, entries.count, share - format.frameBytes, format)
      if (!messages) {
        api.notice(`a response's headers leave ${format.name}() no room. Raise limits.headerBytes.`, 'room')
      } else if (messages.length > 0) {
        head.keepPrivate()
        format.write(head, messages)
      }
    },
  })
}

/** The messages that fit in `room` bytes, or `undefined` if not even a marker does. */
function pack(entries: Iterable<Entry>, count: number, room: number, format: HeaderFormat) {
  const markerFor = (missing: number) =>
    format.encode({ method: 'warn', text: cutMarker(`${missing} more entries`, 'headerBytes'), rest: [] })
  const groupEnd = format.encode({ method: 'groupEnd', text: '', rest: [] })
  const markerBytes = format.bytesOf(markerFor(count))
  const messages: string[] = []
  let left = count
  let open = 0
  for (const entry of entries) {
    if (entry.m === 'groupEnd' && open > 0) {
      open--
      messages.push(groupEnd)
    } else if (entry.m !== 'groupEnd' && !entry.z) {
      // A group's end is paid for with its start: left open, it would swallow the page's own logs.
      const closing = entry.m?.startsWith('group') ? format.bytesOf(groupEnd) : 0
      const isLast = left === 1
      const message = shorten(entry, room - closing - (isLast ? 0 : markerBytes), isLast, format)
      if (message === undefined) break
      messages.push(message)
      room -= format.bytesOf(message) + closing
      if (closing) open++
    }
    left--
  }
  while (open-- > 0) messages.push(groupEnd)
  if (left === 0) return messages
  return markerBytes <= room ? [...messages, markerFor(left)] : undefined
}

/** The whole entry if it fits. Otherwise a part of it, which leaves half of the room to later ones. */
function shorten(entry: Entry, room: number, isLast: boolean, format: HeaderFormat): string | undefined {
  if (room <= 0) return undefined
  const copies = copiesOf(entry)
  const attempt = (characters: number) => {
    const classKey = entry.m === 'table' ? undefined : format.classKey
    const writer = new PlainWriter({ classKey, room: characters, repeats: repeatsFor(entry) })
    const encoded = format.encode(messageOf(entry, copies, writer))
    return { encoded, bytes: format.bytesOf(encoded), isWhole: !writer.hasCut }
  }
  const whole = attempt(room)
  if (whole.isWhole && whole.bytes <= room) return whole.encoded
  const target = isLast ? room : room / 2
  if (target < MIN_SHORTENED_BYTES) return undefined
  for (let characters = target; characters >= 10; characters *= 0.8) {
    const part = attempt(Math.floor(characters))
    if (part.bytes <= target) return part.encoded
  }
  return undefined
}

function messageOf(entry: Entry, copies: unknown[], writer: PlainWriter): Message {
  const { m: method = 'log', t: tag, s, k: stack } = entry
  const site = s === undefined ? undefined : parseSite(s)
  if (method !== 'table') {
    const line = lineOf(copies, tag, writer)
    if (stack && line.rest.length > 0) line.rest.push(`\n${writer.value(stack)}`)
    else if (stack) line.text += `\n${writer.value(stack)}`
    return { method, site, ...line }
  }
  const line = lineOf(copies.slice(0, 1), tag, writer)
  // The chosen columns would hide a marker.
  const grid = gridOf(line.rest[0], writer.hasCut ? undefined : copies[1])
  return grid ? { method, site, ...line, grid } : { method: 'log', site, ...line }
}
