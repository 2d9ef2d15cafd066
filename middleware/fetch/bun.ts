import { type NativeListener, serveNative } from './native-socket.js'
import type { Connect, Runtime } from './runtime.js'

/** The second argument of a `Bun.serve` handler. */
interface BunServer {
  requestIP(request: Request): { address: string } | null
  upgrade(request: Request, options: { data: unknown }): boolean
  timeout?(request: Request, seconds: number): void
}

interface BunSocket {
  data: unknown
  send(text: string): number
  getBufferedAmount(): number
  ping(): void
  terminate(): void
}

declare const Bun: { inspect(value: unknown, options: { depth: number; colors: false }): string }

export const isBunServer = (value: object): value is BunServer => 'requestIP' in value

/** Bun keeps this with a socket of ours, which tells it from the app's. */
class Tab {
  listener: NativeListener | undefined

  constructor(
    private readonly connect: Connect,
    private readonly maxBytes: number,
  ) {}

  open(socket: BunSocket): void {
    const native = {
      // 0 says that Bun has dropped the message. The tab asks for it again on its next socket.
      send: (text: string) => socket.send(text) === 0 && socket.terminate(),
      buffered: () => socket.getBufferedAmount(),
      ping: () => socket.ping(),
      terminate: () => socket.terminate(),
    }
    this.listener = serveNative(native, this.connect, this.maxBytes)
  }
}

const EVENTS: Record<string, (tab: Tab, socket: BunSocket, data: unknown) => void> = {
  open: (tab, socket) => tab.open(socket),
  message: (tab, _, data) => tab.listener?.onMessage(data),
  pong: (tab) => tab.listener?.onPong(),
  close: (tab) => tab.listener?.onClose(),
  ping() {},
  drain() {},
}

/** The `websocket` option of `Bun.serve`: our sockets' events come to us, and all others go to `own`. */
export function withTabSockets(own: object): object {
  const handlers = Object.entries(EVENTS).map(([name, ours]) => {
    const theirs = Reflect.get(own, name)
    const handle = (socket: BunSocket, ...args: unknown[]) =>
      socket.data instanceof Tab ? ours(socket.data, socket, args[0]) : theirs?.call(own, socket, ...args)
    return [name, handle]
  })
  return { ...own, ...Object.fromEntries(handlers) }
}

/** `maxBytes` is unset unless the server has the handlers of {@link withTabSockets}. */
export function bunRuntime(request: Request, server: BunServer, maxBytes: number | undefined): Runtime {
  const peer = server.requestIP(request)?.address
  // A test on another runtime may pass such an argument too.
  if (typeof Bun === 'undefined') return { peer }
  return {
    peer,
    // Bun ignores the response after an upgrade, but a framework may insist on one.
    upgrade: maxBytes
      ? (connect) =>
          server.upgrade(request, { data: new Tab(connect, maxBytes) }) ? new Response() : undefined
      : undefined,
    // Bun works out the type and length of a string or a file, and a file's ranges, as it sends them.
    // Only its description of a response tells those from a stream.
    holdsBody: (response) =>
      !/^ {2}ReadableStream\b/m.test(Bun.inspect(response, { depth: 1, colors: false })),
    defaultType: 'text/plain;charset=utf-8',
    keepOpen: () => server.timeout?.(request, 0),
  }
}
