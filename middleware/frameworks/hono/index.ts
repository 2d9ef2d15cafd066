import type { IncomingMessage, ServerResponse } from 'node:http'
import { finished } from 'node:stream/promises'
import type { Context, MiddlewareHandler, Next } from 'hono'
import type { Bridge } from '../../../server/bridge.js'
import { recordRequestError } from '../../../server/capture/request-error.js'
import type { ConsoleBridgeOptions } from '../../../server/config/options.js'
import { describeWith } from '../../../server/logger/describe-request.js'
import { isBrowser } from '../../../server/request/browser.js'
import { patchMethod } from '../../../server/runtime/patch.js'
import { oldVersionOf, tooOld } from '../../../server/runtime/versions.js'
import { SCOPE, type Scoped } from '../../../server/scope/state.js'
import { keepBodyInScope } from '../../core/lazy-body.js'
import { openHandler } from '../../core/request-handler.js'
import {
  controlsOf,
  type FetchControls,
  FetchDriver,
  type FetchOptions,
  splitOptions,
} from '../../fetch/driver.js'
import type { FetchPort } from '../../fetch/port.js'
import { NodeDriver } from '../../node/driver.js'
import { bodyOf, routeOf } from './internals.js'

/** On Bun and Deno, an `allow` function gets a Fetch `Request` in place of Node's. */
type HonoOptions = ConsoleBridgeOptions & Pick<FetchOptions, 'peer'>

/** What @hono/node-server gives as `c.env`. */
interface Bindings {
  incoming?: IncomingMessage & Scoped
  outgoing?: ServerResponse
}

/**
 * Shows what `consoleLog` logs in the browser tab that made the request, on `@hono/node-server`, Bun
 * and Deno. Mount it first. Its `close()` undoes every hook and ends the tabs' sockets.
 *
 * @example
 * app.use(consoleBridge())
 */
export function consoleBridge(options?: HonoOptions): MiddlewareHandler & FetchControls {
  const [peer, common] = splitOptions(options)
  const core = openHandler(common)
  if (!core) return Object.assign((_: Context, next: Next) => next(), controlsOf(undefined))
  const { bridge } = core
  const onNode = new NodeDriver(core)
  const onFetch = new FetchDriver(core, peer)
  let hasChecked = false
  const middleware: MiddlewareHandler = (c, next) => {
    const { incoming, outgoing }: Bindings = c.env ?? {}
    // Before Hono 3, `c.req` is the Request itself.
    const isOld = !('raw' in c.req)
    if (incoming && outgoing && !isOld) {
      return (
        onNode.pass(incoming, outgoing, () => runOnNode(bridge, c, incoming, next)) ?? alreadySent(outgoing)
      )
    }
    if (!hasChecked) warnIfOld(bridge, isOld)
    hasChecked = true
    // Node's request comes with no response for a WebSocket's upgrade.
    const port = isOld || incoming ? undefined : onFetch.portFor(c.req.raw, [c.env])
    return port && isFromNetwork(port.request) ? passFetch(onFetch, port, c, next) : next()
  }
  return Object.assign(middleware, controlsOf(onFetch))
}

/** `app.request()` in a test gives no address, and no `Host` header either. */
function isFromNetwork(request: FetchPort['request']): boolean {
  return request.peer !== undefined || (request.native.headers.has('host') && isBrowser(request))
}

async function passFetch(driver: FetchDriver, port: FetchPort, c: Context, next: Next): Promise<void> {
  const response = await driver.pass(port, async () => {
    await run(c, port.request.native, next)
    return c.finalized ? c.res : undefined
  })
  if (!response || (c.finalized && response === c.res)) return
  // Hono would add the headers of the response that this one replaces.
  c.res = undefined
  c.res = response
}

/** A notice and no throw, because the app's request is under way. */
function warnIfOld({ settings: { output } }: Bridge, isHonoOld: boolean): void {
  const server = oldVersionOf('@hono/node-server')
  if (isHonoOld) output.notice(`${tooOld('hono')}. No request is collected.`)
  if (server) output.notice(`${tooOld('@hono/node-server', server)}. No request is collected.`)
}

async function runOnNode(bridge: Bridge, c: Context, req: Scoped, next: Next): Promise<void> {
  await run(c, req, next)
  const scope = req[SCOPE]
  if (scope && c.finalized) keepBodyInScope(bridge, scope, bodyOf(c.res))
}

async function run(c: Context, req: object, next: Next): Promise<void> {
  const scope = (req as Scoped)[SCOPE]
  if (!scope) return next()
  // For `consoleLog.for(c.req)`.
  Reflect.set(c.req, SCOPE, scope)
  const parsed = watchBody(c)
  describeWith(req, () => ({
    route: routeOf(c),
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
function watchError(c: Context, req: object): void {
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
  // Early servers do not know the header below, and would write a second head.
  res.writeHead = () => res
  const response = new Response(null, { status: res.statusCode, headers: { 'x-hono-already-sent': 'true' } })
  // The server's light Response is written out with no look at that header, until its body is read.
  void response.body
  return response
}
