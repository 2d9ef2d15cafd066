import type { IncomingMessage } from 'node:http'
import type { Socket } from 'node:net'
import { type WebSocket, WebSocketServer } from 'ws'
import { PROTOCOL, type ServerMessage } from '../../protocol/wire.js'
import type { Settings } from '../settings.js'
import type { Hub } from './hub.js'
import { parseMessages, TOO_LARGE } from './messages.js'
import type { Caller } from './store.js'

export const HELLO = JSON.stringify({ type: 'hello', protocol: PROTOCOL } satisfies ServerMessage)

/** Under the 60 seconds after which nginx and most load balancers end a silent connection. */
const PING_MS = 25_000
const MAX_SOCKETS = 1000
/** About what Node holds for a queued write. For a small message, that is most of its cost. */
const WRITE_BYTES = 256

/** The tabs' WebSockets. A fault on one ends only that one. */
export class Sockets {
  private readonly server: WebSocketServer
  /** Each socket, and the HTTP server that it came in on. */
  private readonly open = new Map<WebSocket, unknown>()

  constructor(
    private readonly hub: Hub,
    private readonly settings: Settings,
  ) {
    // ws reads the limit as a 32-bit integer.
    const maxPayload = Math.min(settings.limits.messageBytes, 2 ** 31 - 1)
    this.server = new WebSocketServer({ noServer: true, clientTracking: false, maxPayload })
  }

  /** `isTrusted` is asked again from time to time, because a socket can outlast its sign-in. */
  accept(req: IncomingMessage, head: Buffer, tabId: string, caller: Caller, isTrusted: () => boolean): void {
    const socket = req.socket as Socket & { server?: unknown }
    if (this.open.size >= MAX_SOCKETS) {
      socket.destroy()
      return
    }
    this.server.handleUpgrade(req, socket, head, (webSocket) => {
      // An open tab is no reason for the process to stay alive.
      socket.unref()
      this.open.set(webSocket, socket.server)
      this.serve(webSocket, tabId, caller, isTrusted)
    })
  }

  /** Ends the sockets of one HTTP server, or all. */
  end(server?: unknown): void {
    for (const [webSocket, owner] of this.open) {
      if (server === undefined || owner === server) webSocket.terminate()
    }
  }

  private serve(webSocket: WebSocket, tabId: string, caller: Caller, isTrusted: () => boolean): void {
    const { hub, settings } = this
    const drop = () => {
      hub.disconnect(tab)
      webSocket.terminate()
    }
    let writes = 0
    const buffered = () => webSocket.bufferedAmount + writes * WRITE_BYTES
    const written = (error?: Error | null) => {
      if (--writes === 0 && !error) tab.pump()
    }
    const send = (json: string) => {
      writes++
      webSocket.send(json, written)
    }
    const tab = hub.connect(tabId, caller, { send, buffered, drop })
    let answered = true
    const pinger = setInterval(() => {
      if (answered && isTrusted()) webSocket.ping()
      else drop()
      answered = false
    }, PING_MS).unref()

    webSocket.on('pong', () => {
      answered = true
    })
    webSocket.on('message', (data) => {
      // ws goes on with the messages that it had read before the socket was dropped.
      if (webSocket.readyState !== webSocket.OPEN) return
      try {
        const messages = parseMessages(String(data))
        // Each claim is answered, so a client that only ever writes would fill our memory.
        if (messages && buffered() <= settings.limits.backlogBytes) hub.hear(tab, messages)
        else drop()
      } catch (error) {
        settings.output.fault(error)
        drop()
      }
    })
    webSocket.on('error', ({ code }: NodeJS.ErrnoException) => {
      if (code === 'WS_ERR_UNSUPPORTED_MESSAGE_LENGTH') settings.output.noticeOnce('messageBytes', TOO_LARGE)
      drop()
    })
    webSocket.on('close', () => {
      clearInterval(pinger)
      hub.disconnect(tab)
      this.open.delete(webSocket)
    })
    webSocket.send(HELLO)
  }
}
