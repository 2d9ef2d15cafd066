import type { Server, Socket } from 'node:net'
import type { Bridge } from '../../../server/bridge.js'
import { listenTo } from '../../../server/capture/outgoing.js'
import { state } from '../../../server/scope/state.js'

/**
 * Reports the servers that take WebSockets, as each gets a connection. Middleware meets no request of a
 * server that has only sockets, and after a restart a page's socket may come back before any request.
 */
export function findSocketServers(bridge: Bridge, report: (server: Server) => void): void {
  const onConnection = ({ socket: { server } }: { socket: Socket & { server?: Server } }) => {
    // Among several bridges, only a request can tell whose options apply to a server.
    if (state.outside.length === 1 && server?.listenerCount('upgrade')) report(server)
  }
  bridge.onClose(listenTo({ 'net.server.socket': onConnection }))
}
