import { printable } from '../../protocol/control-characters.js'
import { parseFormat } from '../../protocol/format.js'
import type { Batch } from '../../protocol/wire.js'
import { placeOf, titleOf, valuesOf } from './history.js'

function describe(value: unknown, seen: Set<unknown>): string {
  if (typeof value === 'string') return JSON.stringify(value)
  if (typeof value === 'bigint') return `${value}n`
  if (typeof value !== 'object' || !value || value instanceof RegExp) return String(value)
  if (value instanceof Date) return value.toJSON() ?? 'Invalid Date'
  // Shared values are written once too, or a few of them could make a text of any length.
  if (seen.has(value)) return '[as above]'
  seen.add(value)
  const inner = (item: unknown) => describe(item, seen)
  const kind = Object.prototype.toString.call(value).slice(8, -1)
  if (Symbol.iterator in value) {
    return `${kind === 'Array' ? '' : `${kind} `}[${Array.from(value as Iterable<unknown>, inner).join(', ')}]`
  }
  const fields = Object.entries(value).map(([key, item]) => `${key}: ${inner(item)}`)
  const body = `{${fields.join(', ')}}`
  if (value instanceof Error) return value.stack + (fields.length > 0 ? `\n${body}` : '')
  return kind === 'Object' ? body : `${kind} ${body}`
}

/** A call's arguments as one text. */
export function format(values: unknown[]): string {
  const text = (value: unknown) => (typeof value === 'string' ? value : describe(value, new Set()))
  if (typeof values[0] !== 'string' || values.length < 2) return values.map(text).join(' ')
  const { parts, rest } = parseFormat(values)
  const head = parts.map((part) =>
    typeof part === 'string' ? part : part.specifier === '%c' ? '' : text(part.value),
  )
  return [head.join(''), ...rest.map(text)].join(' ')
}

/** A request and its entries as plain text, for a bug report. */
export function reportOf(batch: Batch, base: string): string {
  const lines = batch.entries
    .filter((entry) => entry.m !== 'groupEnd')
    .map((entry) => {
      const { m: method = 'log', t: tag, s: site, k: stack, e: excerpt, l: frames = [] } = entry
      const head = [method, tag && `[${tag}]`, site && `(${placeOf(site)})`].filter(Boolean).join(' ')
      const variables = frames.map(
        (frame) => `variables of ${frame.name} (${placeOf(frame.s)}) ${format(valuesOf(frame, base))}`,
      )
      return [`${head} ${format(valuesOf(entry, base))}`, stack, ...variables, excerpt?.code]
        .filter(Boolean)
        .join('\n')
    })
  // The text is likely to be pasted into a terminal.
  return printable([titleOf(batch), ...lines].join('\n').replaceAll(`${base}/source/`, ''))
}
