import type {
  FastifyInstance,
  FastifyPluginAsync,
  FastifyReply,
  FastifyRequest,
  onRequestHookHandler,
} from 'fastify'
import type { Bridge } from '../../server/bridge.js'
import { recordRequestError } from '../../server/capture/request-error.js'
import type { ConsoleBridgeOptions } from '../../server/config/options.js'
import { describeWith } from '../../server/logger/describe-request.js'
import { patchMethod } from '../../server/runtime/patch.js'
import { versionError } from '../../server/runtime/versions.js'
import { SCOPE, type Scoped } from '../../server/scope/state.js'
import { runIn } from '../core/run-in.js'
import { openDriver } from '../node/driver.js'

/**
 * Shows what `consoleLog` logs in the browser tab that made the request. Register it before your
 * routes; it closes with the app.
 *
 * @example
 * await app.register(consoleBridge, { capture: { pino: true } })
 */
export const consoleBridge: FastifyPluginAsync<ConsoleBridgeOptions> = async (app, options) => {
  const driver = openDriver(options)
  if (!driver) return
  // It came with Fastify 3, as did `reply.raw`.
  if (!app.setValidatorCompiler) {
    driver.close()
    throw versionError('fastify')
  }

  const enter: onRequestHookHandler = (request, reply, done) => {
    const isPassed = driver.pass(request.raw, reply.raw, () => {
      describeWith(request.raw, () => ({
        route: routeOf(request, reply),
        params: request.params,
        query: request.query,
        body: request.body,
      }))
      sendInScope(driver.bridge, request, reply)
      done()
      return true
    })
    // Early releases of Fastify 3 have no `hijack`, and just wait for `done`.
    if (!isPassed) reply.hijack?.()
  }

  const root = rootOf(app)
  if (root !== app) {
    // Our routes are not Fastify's, and only the root's hooks see a request that matches none.
    root.addHook('onRequest', (request, reply, done) => {
      if (request.url.startsWith(driver.bridge.settings.path)) enter.call(root, request, reply, done)
      else done()
    })
  }
  app.addHook('onRequest', enter)
  app.addHook('onError', (request, _reply, error, done) => {
    recordRequestError(error, request.raw)
    done()
  })
  app.addHook('onClose', async () => driver.close())
}

// What fastify-plugin would set: the hooks belong to the caller's context, not to one of our own.
Object.assign(consoleBridge, {
  [Symbol.for('skip-override')]: true,
  [Symbol.for('fastify.display-name')]: 'console-bridge',
  [Symbol.for('plugin-meta')]: { name: 'console-bridge' },
})

/** Fastify has `routeOptions` from 4.10. */
function routeOf(request: FastifyRequest, reply: FastifyReply): string | undefined {
  if (request.routeOptions) return request.routeOptions.url
  return (reply as { context?: { config?: { url?: string } } }).context?.config?.url
}

/** `send` starts to read a lazy body, and may be called back in another request's context. */
function sendInScope(bridge: Bridge, request: FastifyRequest, reply: FastifyReply): void {
  const scope = (request.raw as Scoped)[SCOPE]
  if (!scope) return
  patchMethod(reply, 'send', (send, self, args) =>
    bridge.closed ? send.apply(self, args) : runIn(bridge, scope, () => send.apply(self, args)),
  )
}

/** A plugin's context inherits from its parent's. */
function rootOf(app: FastifyInstance): FastifyInstance {
  const parent = Object.getPrototypeOf(app)
  return parent?.addHook ? rootOf(parent) : app
}
