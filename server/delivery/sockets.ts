import { PROTOCOL, type ServerMessage } from '../../protocol/wire.js'
import type { Settings } from '../config/settings.js'
import type { BrowserIdentity } from '../store/store.js'
import type { Dispatcher } from './dispatcher.js'
import { parseMessages, TOO_LARGE } from './messages.js'

export const HELLO = JSON.stringify({ type: 'hello', protocol: PROTOCOL } satisfies ServerMessage)

/** Under the 60 seconds after which nginx and most load balancers end a silent connection. */
const PING_MS = 25_000
const MAX_SOCKETS = 1000
/** About what Node holds for a queued write. For a small message, that is most of its cost. */
const WRITE_BYTES = 256

/** An open WebSocket, as a driver presents it. */
export interface Socket {
  /** Calls `written` once the text has left, or has failed to. */
  send(text: string, written: (error?: Error | null) => void): void
  /** The bytes that have not left yet. */
  buffered(): number
  ping(): void
  /** Ends the connection with no closing handshake. */
  terminate(): void
}

/** What a driver reports of a {@link Socket}. None of these throws. */
export interface SocketListener {
  onMessage(text: string): void
  onPong(): void
  /** `isTooLarge` is for a message over `limits.messageBytes`. */
  onError(isTooLarge: boolean): void
  onClose(): void
}

/** The tabs' WebSockets. A fault on one ends only that one. */
export class Sockets {
  private readonly open = new Set<Socket>()

  constructor(
    private readonly dispatcher: Dispatcher,
    private readonly settings: Settings,
  ) {}

  get isFull(): boolean {
    return this.open.size >= MAX_SOCKETS
  }

  /** `isTrusted` is asked again from time to time, because a socket can outlast its sign-in. */
  serve(socket: Socket, tabId: string, caller: BrowserIdentity, isTrusted: () => boolean): SocketListener {
    const { dispatcher, settings, open } = this
    const drop = () => {
      dispatcher.disconnect(tab)
      socket.terminate()
    }
    let writes = 0
    const buffered = () => socket.buffered() + writes * WRITE_BYTES
    const written = (error?: Error | null) => {
      if (--writes === 0 && !error) tab.pump()
    }
    const send = (json: string) => {
      writes++
      socket.send(json, written)
    }
    const tab = dispatcher.connect(tabId, caller, { send, buffered, drop })
    let hasAnswered = true
    const pinger = setInterval(() => {
      const isAlive = hasAnswered && isTrusted()
      hasAnswered = false
      if (isAlive) socket.ping()
      else drop()
    }, PING_MS).unref()
    open.add(socket)
    socket.send(HELLO, () => {})

    return {
      onPong() {
        hasAnswered = true
      },
      onMessage(text) {
        try {
          const messages = parseMessages(text)
          // Each claim is answered, so a client that only ever writes would fill our memory.
          if (messages && buffered() <= settings.limits.backlogBytes) dispatcher.hear(tab, messages)
          else drop()
        } catch (error) {
          settings.output.fault(error)
          drop()
        }
      },
      onError(isTooLarge) {
        if (isTooLarge) settings.output.noticeOnce('messageBytes', TOO_LARGE)
        drop()
      },
      onClose() {
        clearInterval(pinger)
        dispatcher.disconnect(tab)
        open.delete(socket)
      },
    }
  }

  close(): void {
    for (const socket of this.open) socket.terminate()
  }
}
