// Outgoing calls, timed until the response's headers. The app may never read the body.

import { errorMonitor } from 'node:events'
import type { ClientRequest, IncomingMessage } from 'node:http'
import type { Timing } from '../../protocol/wire.js'
import type { StackEdge } from '../locations/call-site.js'
import { beginStep } from '../logger/step.js'
import { detach } from '../runtime/detach.js'
import { patchMethod } from '../runtime/patch.js'
import { MAX_URL_LENGTH } from '../scope/batch-publisher.js'
import { listenTo, outcomeOf, scopeCapturing, starterSite } from './outgoing.js'

/** The request of undici, which is what `fetch` runs on. */
interface Fetch {
  method: string
  origin: string | URL
  path: string
  upgrade?: string | null
}

/** Masking takes memory in proportion. This is far past what is shown, so no shown secret is cut in two. */
const MAX_MASKED_LENGTH = 100_000

const calls = new WeakMap<object, ((outcome: Timing['outcome']) => void) | undefined>()

function begin(request: { method: string; path: string }, origin: string, edge: StackEdge): boolean {
  const scope = scopeCapturing('http')
  // Remembered either way: a later message about it may come in another request's context.
  calls.set(request, undefined)
  if (!scope) return false
  // Through a proxy, the path is the whole URL.
  const url = request.path.startsWith('/') ? origin + request.path : request.path
  const masked = scope.settings.redactor.text(url.slice(0, MAX_MASKED_LENGTH))
  const name = detach(`${request.method} ${masked.slice(0, MAX_URL_LENGTH)}`)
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
  if (!begin(request, String(request.origin).replace(/\/$/, ''), onFetch)) return
  if (!request.upgrade && request.method !== 'CONNECT') return
  // The undici in Node 20 and 24 publishes nothing when it hands the socket over.
  if (!('onUpgrade' in request)) return
  patchMethod(request, 'onUpgrade', (onUpgrade, self, args) => {
    calls.get(request)?.(args[0] as number)
    return onUpgrade.apply(self, args)
  })
}

function onRequest({ request }: { request: ClientRequest & { res?: IncomingMessage | null } }): void {
  if (calls.has(request)) return
  if (!begin(request, `${request.protocol}//${request.getHeader('host') ?? request.host}`, onRequest)) return
  // Neither listener changes how Node treats the request, as one for `error` or `response` would.
  request.once(errorMonitor, (error) => calls.get(request)?.(outcomeOf(error)))
  // Node publishes no answer to an upgrade or a CONNECT, and closes the request as soon as it has one.
  request.once('close', () => calls.get(request)?.(request.res?.statusCode ?? 'closed'))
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
