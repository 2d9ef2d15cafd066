// Where Node would turn a value into text, we turn its bounded, masked copy into text.
import type { InspectOptions } from 'node:util'
import { decodeValues } from '../../protocol/values.js'
import { inspect } from '../runtime/node.js'
import { foldRepeats } from '../terminal/repeats.js'
import type { Walker } from './walker.js'

/** The value as it would arrive: safe to format, since it holds none of the app's code or secrets. */
export function decodedCopy(walker: Walker, value: unknown, depth: number): unknown {
  const copies = decodeValues([walker.isolated(() => walker.value(value, depth))])
  foldRepeats(copies)
  return copies[0]
}

export function inspectSafely(
  walker: Walker,
  value: unknown,
  depth: number,
  options: InspectOptions,
): string {
  const copy = decodedCopy(walker, value, depth)
  // A text that stands for an object is not a string of the app's, so it takes no quotes.
  if (typeof copy === 'string' && typeof value !== 'string') return copy
  const whole = { depth: null, maxArrayLength: null, maxStringLength: null }
  return inspect(copy, { ...whole, colors: false, customInspect: true, ...options })
}
