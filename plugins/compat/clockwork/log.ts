import { CLASS, ERROR } from '../../../protocol/values.js'
import { type Entry, rankOf } from '../../../protocol/wire.js'
import { copiesOf, repeatsFor } from '../entries.js'
import { lineOf } from '../line.js'
import { isPlainObject, type Plain, PlainWriter } from '../plain.js'
import { type ErrorCopy, isErrorCopy, type Traces } from './traces.js'
import { CLASS_KEY, withArrays } from './values.js'

const LEVELS = ['debug', 'info', 'warning', 'error']
/** The panel has no groups, and drops leading spaces. */
const INDENT = '│ '
const MAX_INDENTS = 20

export const writerFor = (entry: Entry) =>
  new PlainWriter({ classKey: CLASS_KEY, repeats: repeatsFor(entry) })

/** One row of the Log tab. `depth` counts the groups around it. */
export function logItem(entry: Entry, depth: number, traces: Traces): object {
  const copies = copiesOf(entry).slice(0, entry.m === 'table' ? 1 : undefined)
  const error = copies.find(isErrorCopy)
  const values = error ? withoutError(copies, error) : copies
  const { text, rest } = lineOf(values, entry.t, writerFor(entry))
  // The panel hides an empty context.
  const empty =
    rest.length === 1 && Object.keys(rest[0] as object).length === 0 ? JSON.stringify(rest.pop()) : ''
  const trace = entry.k ? traces.ofStack(entry.k) : traces.ofSite(entry.s)
  return {
    message: INDENT.repeat(Math.min(depth, MAX_INDENTS)) + [text, empty].filter(Boolean).join(' '),
    level: LEVELS[rankOf(entry.m)],
    context: contextOf(rest),
    trace,
    exception: error && traces.ofError(error, entry.s),
  }
}

/** The panel shows an exception's type, stack and causes by itself. That leaves its message and fields. */
function withoutError(copies: unknown[], error: ErrorCopy): unknown[] {
  const { name, message } = error[ERROR]
  const isShown = (key: string) =>
    key === ERROR || key === CLASS || (key === 'cause' && isErrorCopy(error.cause))
  const fields = Object.entries(error).filter(([key]) => !isShown(key))
  const values = copies.map((copy) => (copy === error ? message || name : copy))
  if (fields.length > 0) values.push(Object.fromEntries(fields))
  // In first place the message would now be read as a format string.
  return copies[0] === error ? ['%s', ...values] : values
}

function contextOf(rest: Plain[]): Plain | undefined {
  if (rest.length === 0) return undefined
  const context = rest.length === 1 ? (rest[0] as Plain) : rest
  if (!isPlainObject(context)) return withArrays(context)
  // The panel would take a message with this key for one of its own, and move it to another tab.
  const pairs = Object.entries(context).map(([key, item]) => [key === 'performance' ? `${key} ` : key, item])
  return withArrays(Object.fromEntries(pairs))
}
