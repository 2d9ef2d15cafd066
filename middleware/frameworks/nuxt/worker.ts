// The Nitro plugin. It runs in the worker thread that Nitro replaces after each edit of server code.
import { subscribe, unsubscribe } from 'node:diagnostics_channel'
import type { IncomingMessage, Server, ServerResponse } from 'node:http'
import { BroadcastChannel } from 'node:worker_threads'
import { patchMethod } from '../../../server/runtime/patch.js'
import { openHandler } from '../../core/request-handler.js'
import { NodeDriver } from '../../node/driver.js'
import { watchErrors } from './errors.js'
import { takeHandover } from './handover.js'
import type { NitroApp } from './nitro.js'
import { Visitors } from './visitor.js'

const REQUEST_START = 'http.server.request.start'

/** `variable` names the environment variable that holds the module's options. */
export function bridgeNitro(nitro: NitroApp, variable: string): void {
  const handover = takeHandover(variable)
  // The variable is gone once its Nuxt has closed.
  if (!handover) return
  const handler = openHandler(handover.options)
  if (!handler) return
  const visitors = new Visitors(handover.key)
  const driver = new NodeDriver(handler, (req) => visitors.describe(req))
  const { bridge } = driver
  const { project, output, capture } = bridge.settings
  project.runnerCode = (file) => nitro.ssrSourceMaps?.getCode(file)
  if (capture.errors) watchErrors(nitro, bridge)

  let server: Server | undefined
  // Nitro gives a plugin no way to its server, and its error page renders outside `h3App.handler`.
  // Node names the server before it emits a request.
  const findServer = (message: unknown) => {
    const found = message as { request: IncomingMessage; server: Server }
    if (!visitors.isNoted(found.request) || server) return
    server = found.server
    bridge.onClose(serve(server, driver))
  }
  subscribe(REQUEST_START, findServer)
  bridge.onClose(() => unsubscribe(REQUEST_START, findServer))

  nitro.hooks.hook('request', ({ node: { req } }) => {
    // The app's `$fetch` of its own routes brings a stand-in for a request.
    if (server || '__unenv__' in req) return
    output.noticeOnce(
      'nuxt',
      'a request reached Nitro in a way that hides its visitor, so no logs reach the browser. Start the app with `nuxt dev`, on Node.',
    )
  })

  // A replaced worker lives on while it has connections, so it sends its tabs to its successor.
  const workers = new BroadcastChannel(variable)
  workers.onmessage = () => server && driver.upgrades.connections.endAll(server)
  workers.postMessage('started')
  workers.unref()
  bridge.onClose(() => workers.close())
  nitro.hooks.hook('close', () => driver.close())
}

/** Passes the server's requests through the bridge, and returns the undo. */
function serve(server: Server, driver: NodeDriver): () => void {
  return patchMethod(server, 'emit', (emit, self, args) => {
    const [event, req, res] = args as [string, IncomingMessage, ServerResponse]
    // For the app's own WebSockets, this only takes the note off.
    if (event === 'upgrade') driver.describe(req)
    if (event !== 'request') return emit.apply(self, args)
    return driver.pass(req, res, () => emit.apply(self, args)) ?? true
  })
}
