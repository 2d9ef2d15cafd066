// One watcher of a response's head for all the tools, so that they share its room fairly.
import type { ServerResponse } from 'node:http'
import { type Head, watchHead } from '../../middleware/head.js'
import type { Visit } from '../../middleware/plugins.js'
import { pageOriginOf } from '../../server/access/access.js'
import type { Bridge } from '../../server/bridge.js'

export interface HeadWriter {
  /** A header of the tool's. If the app has set it, as a proxy does, the tool is the app's. */
  header: string
  /** It writes a few bytes, which go before any entries. */
  isSmall?: true
  /** `reserved` is kept for the bridge's own headers; `sharers` counts this writer and those after it. */
  write(head: Head, reserved: number, sharers: number): void
}

/** The bridge's id, its cookie and `Vary`, and the name of `Timing-Allow-Origin`. */
const OWN_BYTES = 400
/** A redirect's id in the bridge's header. */
const HOP_BYTES = 64

const waiting = new WeakMap<ServerResponse, HeadWriter[]>()

export function addHeadWriter(bridge: Bridge, visit: Visit, writer: HeadWriter): void {
  const earlier = waiting.get(visit.res)
  const writers = earlier ?? []
  if (writer.isSmall) writers.unshift(writer)
  else writers.push(writer)
  if (earlier) return
  waiting.set(visit.res, writers)
  watchHead(visit.res, {
    onHead(head) {
      if (bridge.closed) return
      const reserved = reserveFor(visit)
      const free = writers.filter(({ header }) => head.get(header) === undefined)
      for (const [at, { write }] of free.entries()) write(head, reserved, free.length - at)
    },
    fault: (error) => bridge.settings.output.fault(error),
  })
}

function reserveFor({ scope, req, base }: Visit): number {
  if (scope.route === 'none') return 0
  scope.findHops()
  const origin = pageOriginOf(req) ?? ''
  return OWN_BYTES + (scope.hops?.length ?? 0) * HOP_BYTES + base.length * 2 + origin.length
}
