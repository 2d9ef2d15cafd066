// One listener to a response's head for all the tools, so that they share its room fairly.
import type { PluginRequest, ResponseHead } from '../../server/plugin-api.js'

export interface HeadWriter {
  /** A header of the tool's. If the app has set it, as a proxy does, the tool is the app's. */
  header: string
  /** It writes a few bytes, which go before any entries. */
  isSmall?: true
  /** `sharers` counts this writer and those after it. */
  write(head: ResponseHead, sharers: number): void
}

const waiting = new WeakMap<PluginRequest, HeadWriter[]>()

export function addHeadWriter(request: PluginRequest, writer: HeadWriter): void {
  const earlier = waiting.get(request)
  const writers = earlier ?? []
  if (writer.isSmall) writers.unshift(writer)
  else writers.push(writer)
  if (earlier) return
  waiting.set(request, writers)
  request.onHead((head) => {
    const free = writers.filter(({ header }) => head.get(header) === undefined)
    for (const [at, { write }] of free.entries()) write(head, free.length - at)
  })
}
