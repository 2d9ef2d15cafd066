// The part of `register` that is loaded only once the process has an HTTP server.
import type { IncomingMessage, ServerResponse } from 'node:http'
import { dirname, resolve } from 'node:path'
import { checkConfig } from '../../../server/config/check-config.js'
import { openDefaultHandler } from '../../core/request-handler.js'
import { NodeDriver } from '../../node/driver.js'
import { captureFastifyErrors } from './fastify-channel.js'
import { captureNestLogger } from './nest-logger.js'
import { watchUnmounted } from './unmounted-errors.js'

/** An app that does not know of us logs in these ways. */
const CAPTURE = { console: true, pino: true, sql: true }

export interface OpenBridge {
  /** `emit` hands the request to the server's listeners. */
  request(req: IncomingMessage, res: ServerResponse, emit: () => boolean): boolean
  upgrade(req: IncomingMessage, emit: () => boolean): boolean
  close(): void
}

/** Checks the config, and returns what opens the bridge. That gives `undefined` if the options switch it off. */
export function prepareBridge(config: unknown, file: string | undefined): () => OpenBridge | undefined {
  checkConfig(config)
  const options = { ...config, capture: { ...CAPTURE, ...config.capture } }
  if (file && typeof config.root === 'string') options.root = resolve(dirname(file), config.root)

  return () => {
    const handler = openDefaultHandler(options)
    if (!handler) return undefined
    const driver = new NodeDriver(handler)
    const { bridge } = driver
    if (bridge.settings.capture.errors) bridge.onClose(captureFastifyErrors())
    if (bridge.settings.capture.console) bridge.onClose(captureNestLogger())
    const watch = watchUnmounted(bridge)
    return {
      request(req, res, emit) {
        const run = () => {
          watch(req, res)
          return emit()
        }
        return driver.pass(req, res, run) ?? true
      },
      upgrade: (req, emit) => driver.appSockets.upgrade(req, emit),
      close: () => driver.close(),
    }
  }
}
