import type { Socket, SocketListener } from '../../server/delivery/sockets.js'

export type Connect = (socket: Socket) => SocketListener

/** What a server can do for one request beyond the Fetch standard. Any other server has none of it. */
export interface Runtime {
  peer?: string | undefined
  /** Turns the request into a WebSocket, and returns what the handler must then return. */
  upgrade?: ((connect: Connect) => Response | undefined) | undefined
  /** Calls back if the client leaves. By default the request's signal tells. */
  onGone?(callback: () => void): void
  /** Whether the server sends this body by itself, in a way that reading it would change. */
  holdsBody?(response: Response): boolean
  /** The `Content-Type` that the server adds to a string that has none. */
  defaultType?: string
  /** Keeps the server from ending the connection while it is silent. */
  keepOpen?(): void
}
