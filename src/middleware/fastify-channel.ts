import { subscribe, unsubscribe } from 'node:diagnostics_channel'
import { recordRequestError } from '../server/capture/request-error.js'

const CHANNEL = 'tracing:fastify.request.handler:error'

interface Failure {
  error: unknown
  request?: { raw?: object }
}

function onFailure(message: unknown): void {
  const { error, request } = message as Failure
  if (request?.raw) recordRequestError(error, request.raw)
}

/** Reports what the handlers of a Fastify 5 app throw. By default Fastify logs it nowhere. */
export function captureFastifyErrors(): () => void {
  subscribe(CHANNEL, onFailure)
  return () => unsubscribe(CHANNEL, onFailure)
}
