import { type NativeListener, serveNative } from './native-socket.js'
import type { Connect, Runtime } from './runtime.js'

/** The second argument of a `Deno.serve` handler. */
interface ServeInfo {
  remoteAddr: { hostname?: string }
  completed?: Promise<void>
}

interface DenoSocket {
  readyState: number
  bufferedAmount: number
  send(text: string): void
  close(): void
  onopen(): void
  onmessage(event: { data: unknown }): void
  onclose(): void
}

declare const Deno: { upgradeWebSocket(request: Request): { socket: DenoSocket; response: Response } }

const OPEN = 1

export const isDenoInfo = (value: object): value is ServeInfo => 'remoteAddr' in value

export function denoRuntime(request: Request, info: ServeInfo, maxBytes: number): Runtime {
  const peer = info.remoteAddr?.hostname
  // A test on another runtime may pass such an argument too.
  if (typeof Deno === 'undefined') return { peer }
  return {
    peer,
    upgrade: (connect) => upgrade(request, connect, maxBytes),
    // Deno aborts the request's signal after a complete response too, and warns whoever reads it.
    onGone: (callback) => void info.completed?.catch(callback),
  }
}

function upgrade(request: Request, connect: Connect, maxBytes: number): Response {
  const { socket, response } = Deno.upgradeWebSocket(request)
  socket.onopen = () => {
    const listener: NativeListener = serveNative(
      {
        send: (text) => socket.readyState === OPEN && socket.send(text),
        buffered: () => socket.bufferedAmount,
        // Deno pings by itself, and closes a socket that does not answer.
        ping: () => listener.onPong(),
        terminate: () => socket.close(),
      },
      connect,
      maxBytes,
    )
    socket.onmessage = ({ data }) => listener.onMessage(data)
    socket.onclose = listener.onClose
  }
  return response
}
