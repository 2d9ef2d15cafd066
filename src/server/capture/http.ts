// Outgoing calls, timed until the response's headers. The app may never read the body.

import { errorMonitor } from 'node:events'
import type { ClientRequest, IncomingMessage } from 'node:http'
import type { Timing } from '../../protocol/wire.js'
import type { StackEdge } from '../locations/call-site.js'
import { MAX_URL_LENGTH } from '../request-summary.js'
import { beginStep } from '../timeline/step.js'
import { listenTo, outcomeOf, scopeCapturing, starterSite } from './outgoing.js'

/** The request of undici, which is what `fetch` runs on. */
interface Fetch {
  method: string
  origin: string | URL
  path: string
}

const calls = new WeakMap<object, ((outcome: Timing['outcome']) => void) | undefined>()

function begin(request: { method: string; path: string }, origin: string, edge: StackEdge): boolean {
  const scope = scopeCapturing('http')
  // Remembered either way: a later message about it may come in another request's context.
  calls.set(request, undefined)
  if (!scope) return false
  // Through a proxy, the path is the whole URL.
  const url = request.path.startsWith('/') ? origin + request.path : request.path
  const name = `${request.method} ${scope.settings.redactor.text(url).slice(0, MAX_URL_LENGTH)}`
  const end = beginStep(scope, {
    kind: 'http',
    name,
    began: performance.now(),
    site: starterSite(scope, edge),
  })
  calls.set(request, (outcome) => {
    const isFine = typeof outcome === 'number' && outcome < 400
    end({ method: isFine ? 'log' : 'warn', outcome, tag: 'http', captured: true })
  })
  return true
}

function onFetch({ request }: { request: Fetch }): void {
  begin(request, String(request.origin).replace(/\/$/, ''), onFetch)
}

function onRequest({ request }: { request: ClientRequest }): void {
  if (calls.has(request)) return
  if (!begin(request, `${request.protocol}//${request.getHeader('host') ?? request.host}`, onRequest)) return
  // Neither listener changes how Node treats the request, as one for `error` or `response` would.
  request.once(errorMonitor, (error) => calls.get(request)?.(outcomeOf(error)))
  request.once('close', () => calls.get(request)?.('closed'))
}

/** A 1xx answer, but for a change of protocol, comes ahead of the real one. */
function onAnswer({ request, response }: { request: object; response: Pick<IncomingMessage, 'statusCode'> }) {
  const { statusCode = 0 } = response
  if (statusCode >= 200 || statusCode === 101) calls.get(request)?.(statusCode)
}

export const captureHttp = () =>
  listenTo({
    'undici:request:create': onFetch,
    'undici:request:headers': onAnswer,
    'undici:request:error': ({ request, error }: { request: object; error: unknown }) =>
      calls.get(request)?.(outcomeOf(error)),
    // Node 20 has only `start`, which comes when the request has been written.
    'http.client.request.created': onRequest,
    'http.client.request.start': onRequest,
    'http.client.response.finish': onAnswer,
  })
