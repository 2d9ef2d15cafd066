import { EventEmitter } from 'node:events'
import type { IncomingMessage, ServerResponse } from 'node:http'
import { Server } from 'node:net'
import { isProduction, isSwitchedOff } from '../server/options.js'
import { patchMethod } from '../server/patch.js'
import { state, useHook } from '../server/state.js'
import { captureFastifyErrors } from './fastify-channel.js'
import { type Gate, openDefaultGate, REGISTER_HOOK } from './gate.js'
import { captureNestLogger } from './nest-logger.js'
import { watchUnmounted } from './unmounted-errors.js'

/** A server with a listener for one of the last two gets no `request` for it. */
const REQUEST_EVENTS = new Set<unknown>(['request', 'checkContinue', 'checkExpectation'])

const isUnwanted = () => isProduction() || isSwitchedOff() || state.configured

/** Bridges every HTTP server of this process, unless the app makes a bridge of its own. */
export function bridgeEveryServer(): void {
  if (!isUnwanted()) useHook(REGISTER_HOOK, install)
}

function install(): () => void {
  let opened: ReturnType<typeof open>
  const inherited = EventEmitter.prototype.emit

  // The servers of http, https and http2 all inherit from this one.
  const unpatch = patchMethod(Server.prototype, 'emit', (original, self, args) => {
    // `node:domain` and tracing tools replace the inherited method, maybe after we were loaded.
    const emit = () =>
      (original === inherited ? EventEmitter.prototype.emit : original).apply(self, args as never)
    const [event, req, res] = args as [unknown, IncomingMessage, ServerResponse]
    if (!REQUEST_EVENTS.has(event) || !req?.socket || !req.headers || !res?.writeHead) return emit()
    // Not before the first request: most processes that inherit NODE_OPTIONS never get one, and
    // `next start` or a .env file sets NODE_ENV long after we were loaded.
    opened ??= open()
    if (!opened) {
      unpatch()
      return emit()
    }
    const { gate, watch } = opened
    const run = () => {
      watch(req, res)
      return emit()
    }
    return gate.pass(req, res, run) ?? true
  })

  return () => {
    unpatch()
    opened?.gate.close()
  }
}

function open(): { gate: Gate; watch: ReturnType<typeof watchUnmounted> } | undefined {
  const gate = isUnwanted() ? undefined : openDefaultGate({ capture: { console: true, pino: true } })
  if (!gate) return undefined
  gate.bridge.onClose(captureFastifyErrors())
  gate.bridge.onClose(captureNestLogger())
  return { gate, watch: watchUnmounted(gate.bridge) }
}
