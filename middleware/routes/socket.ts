import type { Bridge } from '../../server/bridge.js'
import type { Socket, SocketListener } from '../../server/delivery/sockets.js'
import { identityOf, tabOf } from '../../server/request/browser.js'
import type { RequestInfo } from '../../server/request/request-info.js'
import type { Reply } from '../response/port.js'
import { type RouteCall, reply, TEXT } from './call.js'

/** For a visitor or a page that is not trusted, the socket does not exist. */
export function mayConnect({ access, closed }: Bridge, request: RequestInfo): boolean {
  if (closed || request.method !== 'GET' || !tabOf(request)) return false
  return (access.refusal(request) ?? access.originRefusal(request)) === undefined
}

/** Serves the tab of a request that {@link mayConnect}. */
export function connectTab(bridge: Bridge, request: RequestInfo, socket: Socket): SocketListener {
  const { access, sockets, settings } = bridge
  const isTrusted = () => access.refusal(request) === undefined
  return sockets.serve(socket, tabOf(request) as string, identityOf(request, settings.redactor), isTrusted)
}

/** An upgrade that the driver has not taken ahead of the app, or that a proxy has stripped. */
export async function serveSocket({ bridge, port, request }: RouteCall): Promise<Reply | undefined> {
  const isWelcome = !bridge.sockets.isFull && mayConnect(bridge, request)
  if (isWelcome && (await port.upgrade((socket) => connectTab(bridge, request, socket)))) return undefined
  return { ...reply(426, TEXT, 'This is the WebSocket of console-bridge.'), isLast: true }
}
