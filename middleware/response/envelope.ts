// The two forms in which a response carries its envelope: a header, and a page's script.
import { unicodeEscape } from '../../protocol/control-characters.js'
import { type Count, DEFAULT_PATH, METRIC_PREFIX, PROTOCOL } from '../../protocol/wire.js'
import type { EncodedBatch } from '../../server/store/store.js'
import { CLIENT } from './assets.generated.js'

export interface Contents {
  base: string
  ids: Count[]
  /** Whether the page has a content security policy. */
  policy?: boolean
  /** Whether the tab must poll before it opens a socket. */
  poll: boolean
}

/** The batches are JSON already, so the envelope is put together as text. */
function toJson({ base, ids, policy, poll }: Contents, batches: EncodedBatch[]): string {
  let json = `{"protocol":"${PROTOCOL}","ids":${JSON.stringify(ids)}`
  if (base !== DEFAULT_PATH) json += `,"base":${JSON.stringify(base)}`
  if (policy) json += ',"policy":true'
  if (poll) json += ',"poll":true'
  if (batches.length > 0) json += `,"batches":[${batches.map((batch) => batch.json).join(',')}]`
  return `${json}}`
}

export const TIMING_HEADER = 'Server-Timing'

/**
 * Our metric, if its header line fits in `room` bytes. The data is the name and not the
 * description, because DevTools' Network panel shows the description where there is one.
 */
export function timingMetric(
  contents: Contents,
  batches: EncodedBatch[],
  ms: number,
  room: number,
): string | undefined {
  let least = 0
  for (const batch of batches) least += (batch.json.length * 4) / 3
  if (least > room) return undefined
  const data = Buffer.from(toJson(contents, batches)).toString('base64url')
  const metric = `${METRIC_PREFIX}${data};desc="console-bridge";dur=${ms}`
  return TIMING_HEADER.length + metric.length + 4 <= room ? metric : undefined
}

const wrap = (argument: string) =>
  `(PAGE=>{"use strict";${CLIENT}})(${argument})\n//# sourceURL=console-bridge.js\n`

export const CLIENT_SCRIPT = wrap('')

/** ASCII with no `<` in its data, so it reads the same in every charset and cannot end its element. */
export function pageScript(contents: Contents, batches: EncodedBatch[]): string {
  const literal = JSON.stringify(toJson(contents, batches))
  return wrap(literal.replace(/[^ -;=-~]/g, unicodeEscape))
}
