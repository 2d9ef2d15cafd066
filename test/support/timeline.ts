import { basename } from 'node:path'
import express from 'express'
import { bridge, envelopeOf, listen, request } from './http.js'
import { openTab } from './socket.js'

/** Runs `handler(res)` in a request, and returns its entries: at least `count`. Rethrows its failure. */
export async function record(handler, options = {}, count = 0) {
  let done
  const app = express().use(bridge(options), async (_req, res) => {
    done = (async () => handler(res))()
    await done.catch(() => {})
    if (!res.headersSent) res.json({})
  })
  const { url } = await listen(app)
  const [id, total] = envelopeOf(await request(url)).ids[0]
  await done
  const tab = await openTab(url)
  await tab.claim([id, 0])
  await tab.values(Math.max(total, count))
  return { entries: tab.batches().flatMap((batch) => batch.entries) }
}

export const textOf = (entry) => entry.v[0]

/** `file:line` of the line after the one that logged 'the loop'. */
export function placeOfLoop(entries) {
  const [file, line] = entries.find((entry) => textOf(entry) === 'the loop').s.split(':')
  return `${basename(file)}:${Number(line) + 1}`
}
