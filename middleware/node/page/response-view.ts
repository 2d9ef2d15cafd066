import type { OutgoingHttpHeader, OutgoingHttpHeaders, ServerResponse } from 'node:http'
import { patchMethod } from '../../../server/runtime/patch.js'
import type { HeaderEdits } from '../../page/draft-head.js'

type Value = OutgoingHttpHeader | undefined

/**
 * Makes a response whose headers have gone out report the app's `own` values in place of our `edits`.
 * While `isSending()`, the reader is a wrapper that handles our bytes, and gets the headers that fit them.
 */
export function showOwnHeaders(
  res: ServerResponse,
  edits: HeaderEdits,
  own: HeaderEdits,
  isSending: () => boolean,
): void {
  const spellings = new Map<string, string>()
  const values = new Map<string, Value>()
  for (const [name, value] of Object.entries(own)) {
    spellings.set(name.toLowerCase(), name)
    values.set(name.toLowerCase(), withoutEdit(res.getHeader(name), edits[name], value))
  }
  const isEdited = (name: unknown) => !isSending() && values.has(String(name).toLowerCase())
  const ownValue = (name: unknown) => values.get(String(name).toLowerCase())

  function ownNames(sent: string[], spell: (name: string) => string): string[] {
    if (isSending()) return sent
    const removed = [...values.keys()].filter((name) => !sent.some((other) => other.toLowerCase() === name))
    return [...sent, ...removed.map(spell)].filter((name) => !isEdited(name) || ownValue(name) !== undefined)
  }

  patchMethod(res, 'getHeader', (get, self, args) =>
    isEdited(args[0]) ? ownValue(args[0]) : get.apply(self, args),
  )
  patchMethod(res, 'hasHeader', (has, self, args) =>
    isEdited(args[0]) ? ownValue(args[0]) !== undefined : has.apply(self, args),
  )
  patchMethod(res, 'getHeaders', (get, self) => {
    const headers: OutgoingHttpHeaders = get.call(self)
    for (const [name, value] of isSending() ? [] : values) {
      if (value === undefined) delete headers[name]
      else headers[name] = value
    }
    return headers
  })
  patchMethod(res, 'getHeaderNames', (get, self) => ownNames(get.call(self), String))
  // HTTP/2 has no such method.
  if ('getRawHeaderNames' in res) {
    patchMethod(res, 'getRawHeaderNames', (get, self) =>
      ownNames(get.call(self), (name) => spellings.get(name) ?? name),
    )
  }
}

/** A header hook that ran after ours may have changed the value again, as `compression` adds to `Vary`. */
function withoutEdit(sent: Value, edit: Value, own: Value): Value {
  if (String(sent) === String(edit)) return own
  if (typeof sent !== 'string' || typeof edit !== 'string') return sent
  return sent.replace(edit, () => [own ?? []].flat().join(', ')).replace(/^, */, '')
}
