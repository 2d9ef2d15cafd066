import { once } from 'node:events'
import http from 'node:http'
import { onTestFinished } from 'vitest'
import { consoleBridge } from '../../middleware/index.js'
import { decodeValues } from '../../protocol/values.js'

const AGENT = 'Mozilla/5.0 (test)'
/** The headers of a browser's `fetch`, and of a page load. */
export const FETCH = { 'user-agent': AGENT, 'sec-fetch-dest': 'empty', 'sec-fetch-site': 'same-origin' }
export const NAVIGATE = {
  'user-agent': AGENT,
  'sec-fetch-dest': 'document',
  'sec-fetch-mode': 'navigate',
  'sec-fetch-site': 'none',
  accept: 'text/html',
}

/** A bridge that is closed when the test ends. */
export function bridge(options = {}) {
  const middleware = consoleBridge({ terminal: 'never', ...options })
  onTestFinished(() => middleware.close())
  return middleware
}

/** Serves a handler, or starts a server, on a free loopback port until the test ends. */
export async function listen(app) {
  const server = typeof app === 'function' ? http.createServer(app) : app
  await once(server.listen(0, '127.0.0.1'), 'listening')
  onTestFinished(() => {
    server.close()
    server.closeAllConnections?.()
  })
  return { server, url: `http://127.0.0.1:${server.address().port}` }
}

/** One request, with the response exactly as it came: nothing is decoded and no redirect followed. */
export async function request(url, { body, headers = FETCH, ...options } = {}) {
  const [res] = await once(http.request(url, { agent: false, headers, ...options }).end(body), 'response')
  const bytes = Buffer.concat(await res.toArray())
  const { statusCode: status, statusMessage, rawHeaders } = res
  return { status, statusMessage, headers: res.headers, rawHeaders, bytes, text: bytes.toString() }
}

/** What our `Server-Timing` metric holds, if the response has one. */
export function envelopeOf({ headers }) {
  const data = /(?:^|, *)cb\.([\w-]+)/.exec(headers['server-timing'] ?? '')?.[1]
  return data && JSON.parse(Buffer.from(data, 'base64url').toString())
}

/** The arguments of each entry in the batches. */
export const valuesOf = (batches = []) =>
  batches.flatMap((batch) => batch.entries.map((entry) => decodeValues(structuredClone(entry.v))))
