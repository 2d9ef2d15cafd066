import type { IncomingMessage, ServerResponse } from 'node:http'
import { finished } from 'node:stream/promises'
import type { Context, MiddlewareHandler, Next } from 'hono'
import { routePath } from 'hono/route'
import { recordRequestError } from '../server/capture/request-error.js'
import { describeWith } from '../server/describe-request.js'
import type { ConsoleBridgeOptions } from '../server/options.js'
import { patchMethod } from '../server/patch.js'
import { SCOPE, type Scoped } from '../server/state.js'
import { openGate } from './gate.js'

/** What @hono/node-server gives as `c.env`. */
interface Bindings {
  incoming?: IncomingMessage & Scoped
  outgoing?: ServerResponse
}

/**
 * Shows what `consoleLog` logs in the browser tab that made the request, on `@hono/node-server`.
 * Mount it first. Its `close()` undoes every hook and ends the tabs' sockets.
 *
 * @example
 * app.use(consoleBridge())
 */
export function consoleBridge(options?: ConsoleBridgeOptions): MiddlewareHandler & { close(): void } {
  const gate = openGate(options)
  const middleware: MiddlewareHandler = (c, next) => {
    const { incoming, outgoing }: Bindings = c.env ?? {}
    // `app.request()` in a test has no browser behind it, and neither has a WebSocket's upgrade.
    if (!gate || !incoming || !outgoing) return next()
    return gate.pass(incoming, outgoing, () => run(c, incoming, next)) ?? alreadySent(outgoing)
  }
  return Object.assign(middleware, { close: () => gate?.close() })
}

async function run(c: Context, req: IncomingMessage & Scoped, next: Next): Promise<void> {
  const scope = req[SCOPE]
  if (!scope) return next()
  // For `consoleLog.for(c.req)`.
  Reflect.set(c.req, SCOPE, scope)
  const parsed = watchBody(c)
  describeWith(req, () => ({
    route: routePath(c),
    params: c.req.param(),
    query: c.req.query(),
    ...parsed,
  }))
  watchError(c, req)
  try {
    await next()
  } catch (thrown) {
    // Hono handles only instances of Error.
    recordRequestError(thrown, req)
    throw thrown
  }
}

/** Hono keeps a parsed body only as a promise, which a log call cannot wait for. */
function watchBody({ req }: Context): { body: unknown } {
  const parsed: { body: unknown } = { body: undefined }
  for (const method of ['json', 'parseBody']) {
    patchMethod(req, method, async (parse, self, args) => {
      parsed.body = await parse.apply(self, args)
      return parsed.body
    })
  }
  return parsed
}

/** Hono sets `c.error` just before it calls the app's error handler. */
function watchError(c: Context, req: IncomingMessage): void {
  let current = c.error
  Object.defineProperty(c, 'error', {
    configurable: true,
    enumerable: true,
    get: () => current,
    set(error: Error | undefined) {
      current = error
      if (error) recordRequestError(error, req)
    },
  })
}

/** Waits for our answer, because the server discards the request's body once Hono has returned. */
async function alreadySent(res: ServerResponse): Promise<Response> {
  await finished(res).catch(() => {})
  const response = new Response(null, { status: res.statusCode, headers: { 'x-hono-already-sent': 'true' } })
  // The server's light Response is written out with no look at that header, until its body is read.
  void response.body
  return response
}
