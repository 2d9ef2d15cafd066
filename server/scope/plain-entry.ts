import { lazily } from '../runtime/lazily.js'
import type { CopyRules } from '../values/budget.js'
import { JsonBytes } from '../values/json-bytes.js'
import { writePlainDevalue } from '../values/plain-devalue.js'
import { PlainWriter } from '../values/plain-writer.js'
import { type Call, ENTRY_BYTES } from './scope.js'

/** One serves the whole process, since no other code runs while an entry is written. */
const scratch = lazily(() => new JsonBytes())

/**
 * The usual entry, written with no copy: the JSON of what `Scope.createEntry` makes, and the bytes that
 * it counts. Returns `undefined` for a call that needs the general way.
 */
export function encodePlainEntry(
  call: Call,
  rules: CopyRules,
  room: number,
): { json: string; bytes: number } | undefined {
  const { method, tag, site } = call
  if (call.lead !== undefined || call.extra) return undefined
  const out = scratch()
  const writer = new PlainWriter(rules, room, out)
  out.clear()
  out.raw('{"v":')
  try {
    if (!writer.arguments(call.values)) return undefined
    if (!writer.fitsJson) {
      out.clear()
      out.raw('{"v":')
      writePlainDevalue(call.values, out)
    }
  } catch {
    // Such as a stack that has run out. The general way marks what it cannot read.
    return undefined
  }
  if (method !== 'log') {
    out.raw(',"m":')
    out.string(method)
  }
  if (tag !== undefined) {
    out.raw(',"t":')
    if (!writer.text(tag)) return undefined
  }
  if (site) {
    out.raw(',"s":')
    out.string(site.text)
  }
  out.raw('}')
  return out.isFull
    ? undefined
    : { json: out.toString(), bytes: writer.bytes + (site?.text.length ?? 0) + ENTRY_BYTES }
}
