import type { DraftHead } from './draft-head.js'

/** Turns a page's bytes into code units that markup can be read from, and back without loss. */
export interface Units {
  /** Bytes in one unit. */
  size: 1 | 2
  decode(bytes: Buffer): string
  encode(text: string): Buffer
}

/** Markup is ASCII in UTF-8 and the legacy charsets alike, so they need no real decoding. */
const BYTES: Units = {
  size: 1,
  decode: (bytes) => bytes.toString('latin1'),
  encode: (text) => Buffer.from(text, 'latin1'),
}
const UTF16LE: Units = {
  size: 2,
  decode: (bytes) => bytes.toString('utf16le'),
  encode: (text) => Buffer.from(text, 'utf16le'),
}
const UTF16BE: Units = {
  size: 2,
  decode: (bytes) => Buffer.from(bytes).swap16().toString('utf16le'),
  encode: (text) => Buffer.from(text, 'utf16le').swap16(),
}
const MARKS = [
  ['\xef\xbb\xbf', BYTES],
  ['\xff\xfe', UTF16LE],
  ['\xfe\xff', UTF16BE],
] as const

/** The standard name of the charset in `Content-Type`, if it has one that browsers know. */
export function charsetOf(head: DraftHead): string | undefined {
  const label = /;\s*charset="?([^";\s]+)/i.exec(head.get('content-type').at(-1) ?? '')?.[1]
  try {
    return label && new TextDecoder(label).encoding
  } catch {
    return undefined
  }
}

/** A byte-order mark overrules the header. Returns nothing while `start` could still become one. */
export function unitsOf(start: Buffer, charset: string | undefined, complete: boolean): Units | undefined {
  const first = start.toString('latin1', 0, 3)
  for (const [mark, units] of MARKS) {
    if (first.startsWith(mark)) return units
    if (!complete && mark.startsWith(first)) return undefined
  }
  if (charset === 'utf-16le') return UTF16LE
  return charset === 'utf-16be' ? UTF16BE : BYTES
}
