import { EventEmitter } from 'node:events'
import type { IncomingMessage, ServerResponse } from 'node:http'
import { Server } from 'node:net'
import { patchMethod } from '../../../server/runtime/patch.js'
import { REGISTER_HOOK, useHook } from '../../../server/scope/state.js'
import { LazyBridge } from './lazy-bridge.js'
import { noticeNativeServers } from './native-servers.js'

/** A server with a listener for one of the last two gets no `request` for it. */
const REQUEST_EVENTS = new Set<unknown>(['request', 'checkContinue', 'checkExpectation'])

/** By their members, since a process that serves nothing should not have to load `node:http`. */
const isHttpServer = (server: object) => 'maxHeadersCount' in server || 'updateSettings' in server

const ignore = () => {}

/** Bridges every HTTP server of this process, unless the app makes a bridge of its own. */
export function bridgeEveryServer(): void {
  const lazy = new LazyBridge(workingFolder())
  if (lazy.mayBeOn) useHook(REGISTER_HOOK, () => install(lazy))
}

function workingFolder(): string {
  try {
    return process.cwd()
  } catch {
    // It has been deleted, which need not trouble this process.
    return '.'
  }
}

function install(lazy: LazyBridge): () => void {
  const inherited = EventEmitter.prototype.emit

  function serve(args: unknown[], emit: () => boolean): boolean {
    const [event, req, res] = args as [unknown, IncomingMessage, ServerResponse]
    if (!lazy.load()) {
      // Node leaves an upgraded connection with no listener for errors, and the app has yet to add one.
      req.socket.on('error', ignore)
      lazy.whenLoaded(() => {
        req.socket?.off('error', ignore)
        serve(args, emit)
      })
      return true
    }
    const bridge = lazy.open()
    if (bridge) return event === 'upgrade' ? bridge.upgrade(req, emit) : bridge.request(req, res, emit)
    unpatch()
    return emit()
  }

  // The servers of http, https and http2 all inherit from this one.
  const unpatch = patchMethod(Server.prototype, 'emit', (original, self, args) => {
    // `node:domain` and tracing tools replace the inherited method, maybe after we were loaded.
    const emit = () =>
      (original === inherited ? EventEmitter.prototype.emit : original).apply(self, args as never)
    const [event, req, res] = args as [unknown, IncomingMessage, ServerResponse]
    if (event === 'listening' && isHttpServer(self as object)) lazy.load()
    const isHttp = event === 'upgrade' || (REQUEST_EVENTS.has(event) && res?.writeHead)
    return isHttp && req?.socket && req.headers ? serve(args, emit) : emit()
  })

  const stopNoticing = noticeNativeServers()

  return () => {
    unpatch()
    stopNoticing()
    lazy.close()
  }
}
