import type { FastifyInstance, FastifyPluginAsync, onRequestHookHandler } from 'fastify'
import { recordRequestError } from '../server/capture/request-error.js'
import { describeWith } from '../server/describe-request.js'
import type { ConsoleBridgeOptions } from '../server/options.js'
import { openGate } from './gate.js'

/**
 * Shows what `consoleLog` logs in the browser tab that made the request. Register it before your
 * routes; it closes with the app.
 *
 * @example
 * await app.register(consoleBridge, { capture: { pino: true } })
 */
export const consoleBridge: FastifyPluginAsync<ConsoleBridgeOptions> = async (app, options) => {
  const gate = openGate(options)
  if (!gate) return

  const enter: onRequestHookHandler = (request, reply, done) => {
    const isPassed = gate.pass(request.raw, reply.raw, () => {
      describeWith(request.raw, () => ({
        route: request.routeOptions.url,
        params: request.params,
        query: request.query,
        body: request.body,
      }))
      done()
      return true
    })
    if (!isPassed) reply.hijack()
  }

  const root = rootOf(app)
  if (root !== app) {
    // Our routes are not Fastify's, and only the root's hooks see a request that matches none.
    root.addHook('onRequest', (request, reply, done) => {
      if (request.url.startsWith(gate.bridge.settings.path)) enter.call(root, request, reply, done)
      else done()
    })
  }
  app.addHook('onRequest', enter)
  app.addHook('onError', (request, _reply, error, done) => {
    recordRequestError(error, request.raw)
    done()
  })
  app.addHook('onClose', async () => gate.close())
}

// What fastify-plugin would set: the hooks belong to the caller's context, not to one of our own.
Object.assign(consoleBridge, {
  [Symbol.for('skip-override')]: true,
  [Symbol.for('fastify.display-name')]: 'console-bridge',
  [Symbol.for('plugin-meta')]: { name: 'console-bridge' },
})

/** A plugin's context inherits from its parent's. */
function rootOf(app: FastifyInstance): FastifyInstance {
  const parent = Object.getPrototypeOf(app)
  return parent?.addHook ? rootOf(parent) : app
}
