import type { IncomingMessage } from 'node:http'
import type { WebSocketServer } from 'ws'
import type { Bridge } from '../../../server/bridge.js'
import type { RequestInfo } from '../../../server/request/request-info.js'
import { connectTab } from '../../routes/socket.js'
import { type OpenConnections, serverOf } from './open-connections.js'

/** Completes a tab's upgrade with `ws`, and hands the socket to the core. */
export class WebSockets {
  private server: WebSocketServer | undefined

  constructor(
    private readonly bridge: Bridge,
    private readonly connections: OpenConnections,
  ) {}

  /** Never rejects. Only the first sockets wait, for `ws` to load. */
  async accept(req: IncomingMessage, head: Buffer, request: RequestInfo): Promise<void> {
    try {
      this.server ??= await this.load(req)
      if (this.bridge.closed || this.bridge.sockets.isFull) req.socket.destroy()
      else this.upgrade(this.server, req, head, request)
    } catch (error) {
      this.bridge.settings.output.fault(error)
      req.socket.destroy()
    }
  }

  private async load(req: IncomingMessage): Promise<WebSocketServer> {
    // Node has let go of the socket. Meanwhile its failure would be uncaught, and it would hold up a closing server.
    const drop = () => req.socket.destroy()
    req.socket.on('error', drop)
    const forget = this.connections.add(serverOf(req), drop)
    const { WebSocketServer } = await import('./ws.js').finally(forget)
    // ws reads the limit as a 32-bit integer.
    const maxPayload = Math.min(this.bridge.settings.limits.messageBytes, 2 ** 31 - 1)
    return new WebSocketServer({ noServer: true, clientTracking: false, maxPayload })
  }

  private upgrade(server: WebSocketServer, req: IncomingMessage, head: Buffer, request: RequestInfo): void {
    server.handleUpgrade(req, req.socket, head, (webSocket) => {
      // An open tab is no reason for the process to stay alive.
      req.socket.unref()
      const terminate = () => webSocket.terminate()
      const listener = connectTab(this.bridge, request, {
        send: (text, written) => webSocket.send(text, written),
        buffered: () => webSocket.bufferedAmount,
        ping: () => webSocket.ping(),
        terminate,
      })
      webSocket.on('pong', listener.onPong)
      webSocket.on('message', (data) => {
        // ws goes on with the messages that it had read before the socket was dropped.
        if (webSocket.readyState === webSocket.OPEN) listener.onMessage(String(data))
      })
      webSocket.on('error', ({ code }: NodeJS.ErrnoException) =>
        listener.onError(code === 'WS_ERR_UNSUPPORTED_MESSAGE_LENGTH'),
      )
      webSocket.on('close', listener.onClose)
      webSocket.on('close', this.connections.add(serverOf(req), terminate))
    })
  }
}
