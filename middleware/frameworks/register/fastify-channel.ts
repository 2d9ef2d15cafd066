import { listenTo } from '../../../server/capture/outgoing.js'
import { recordRequestError } from '../../../server/capture/request-error.js'

const CHANNEL = 'tracing:fastify.request.handler:error'

interface Failure {
  error: unknown
  request?: { raw?: object }
}

function onFailure({ error, request }: Failure): void {
  if (request?.raw) recordRequestError(error, request.raw)
}

/** Reports what the handlers of a Fastify 5 app throw. By default Fastify logs it nowhere. */
export const captureFastifyErrors = () => listenTo({ [CHANNEL]: onFailure })
