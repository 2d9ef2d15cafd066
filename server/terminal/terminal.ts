import { printable } from '../../protocol/control-characters.js'
import { decodeValues } from '../../protocol/values.js'
import { type Entry, LEVELS, type Level, parseSite, rankOf } from '../../protocol/wire.js'
import type { Redactor } from '../redact/redactor.js'
import { formatWithOptions, inspect } from '../runtime/node.js'
import { uncaptured } from '../runtime/process-state.js'
import { foldRepeats } from './repeats.js'

/** The part of a pino logger that we call. */
export type TerminalLogger = Record<Level, (fields: object, message: string) => void>

const COLOURS = { dim: 2, debug: 2, info: 34, warn: 33, error: 31, tag: 36 }

export function paint(role: keyof typeof COLOURS, text: string, colour: boolean): string {
  return colour ? `\x1b[${COLOURS[role]}m${printable(text)}\x1b[0m` : printable(text)
}

export function wantsColour(stream: { isTTY?: boolean }): boolean {
  return stream.isTTY === true && !process.env.NO_COLOR
}

export const levelOf = (entry: Entry) => LEVELS[rankOf(entry.m)] as Level

/** An entry's values, fit to be written out in full. The entry is left as it is. */
export function readValues(entry: Entry): unknown[] {
  const values = decodeValues(typeof entry.v === 'string' ? entry.v : structuredClone(entry.v))
  // Only devalue's text can hold shared references.
  if (typeof entry.v === 'string') foldRepeats(values)
  // The second value of a table is its list of columns.
  if (entry.m === 'table') values.splice(1)
  return values
}

export function formatValues(entry: Entry, colors = false): string {
  const values = readValues(entry)
  const format = (colors: boolean) => {
    const options = { colors, depth: null, maxArrayLength: null, maxStringLength: null }
    try {
      return formatWithOptions(options, ...values)
    } catch {
      // A specifier can fail on its value, as `%j` does on a BigInt.
      return values.map((value) => formatWithOptions(options, value)).join(' ')
    }
  }
  const plain = format(false)
  const safe = printable(plain)
  // Our colours and a visitor's escape codes cannot be told apart, so text with any gets none.
  return (colors && safe === plain ? format(true) : safe) + (entry.k ? `\n${printable(entry.k)}` : '')
}

/** A line for each frame of an error that has variables, each after a line break. */
function formatFrames({ l: frames = [] }: Entry, colour: boolean): string {
  const lines = frames.map((frame) => {
    const { file, line } = parseSite(frame.s)
    const title = paint('dim', `variables of ${frame.name} (${file}:${line})`, colour)
    return `\n${title} ${formatValues(frame, colour)}`.replaceAll('\n', '\n  ')
  })
  return lines.join('')
}

/** One entry as a terminal shows it: request, level, tag, values, file and line, then an error's variables. */
export function formatEntry(entry: Entry, request: string | undefined, colour: boolean): string {
  const level = levelOf(entry)
  const site = entry.s && parseSite(entry.s)
  const parts = [
    request && paint('dim', request, colour),
    level !== 'info' && paint(level, level, colour),
    entry.t !== undefined && paint('tag', `[${entry.t}]`, colour),
    // The chart's lines must start in one column.
    (entry.z ? '\n' : '') + formatValues(entry, colour),
    site && !entry.z && paint('dim', `(${site.file}:${site.line})`, colour),
  ]
  return parts.filter(Boolean).join(' ') + formatFrames(entry, colour)
}

/** Writes entries and our own notices to stderr, or to the user's logger. */
export class Terminal {
  private readonly reported = new Set<string>()
  private writing = false

  constructor(
    private readonly logger: TerminalLogger | undefined,
    private readonly redactor: Redactor,
  ) {}

  entry(entry: Entry, request?: string): void {
    if (entry.m === 'groupEnd') return
    const text = this.logger
      ? formatValues(entry) + formatFrames(entry, false)
      : formatEntry(entry, request, wantsColour(process.stderr))
    this.write(levelOf(entry), { request, tag: entry.t, site: entry.s }, text)
  }

  notice(message: string): void {
    let text = 'an internal error was contained, and its text could not be masked. Please report it.'
    try {
      text = printable(this.redactor.text(message))
    } catch {
      // The fault that is being reported may be the redactor's own.
    }
    this.write('warn', {}, `console-bridge: ${text}`)
  }

  /** Says a thing only the first time. `topic` must come from a fixed set. */
  noticeOnce(topic: string, message: string): void {
    if (this.reported.has(topic)) return
    this.reported.add(topic)
    this.notice(message)
  }

  /** For a bug of ours, which the app must never feel. */
  fault(error: unknown): void {
    if (this.reported.has('fault')) return
    const cause = inspect(error, { customInspect: false })
    this.noticeOnce('fault', `an internal error was contained; requests go on. Please report it.\n${cause}`)
  }

  private write(level: Level, fields: object, text: string): void {
    // A logger that itself calls `consoleLog` would never return.
    if (this.writing) return
    this.writing = true
    try {
      uncaptured(() =>
        this.logger ? this.logger[level](fields, text) : process.stderr.write(`${text}\n`, ignoreError),
      )
    } catch {
      // There is nowhere left to report a logger that throws.
    } finally {
      this.writing = false
    }
  }
}

/** A closed pipe is reported to the callback first, then as an event that would end the process. */
function ignoreError(error?: Error | null): void {
  if (error && process.stderr.listenerCount('error') === 0) process.stderr.once('error', () => {})
}
