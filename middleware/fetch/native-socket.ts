import type { SocketListener } from '../../server/delivery/sockets.js'
import type { Connect } from './runtime.js'

/** How often a socket with a backlog is asked whether that has left. */
const DRAIN_MS = 20

/** A runtime's own WebSocket, which has no callback for a write and no limit of ours on a message. */
export interface NativeSocket {
  send(text: string): void
  buffered(): number
  ping(): void
  terminate(): void
}

export interface NativeListener extends Pick<SocketListener, 'onPong' | 'onClose'> {
  onMessage(data: unknown): void
}

export function serveNative(native: NativeSocket, connect: Connect, maxBytes: number): NativeListener {
  const waiting: (() => void)[] = []
  let isOpen = true

  function settle(): void {
    if (!isOpen) return
    if (native.buffered() > 0) setTimeout(settle, DRAIN_MS).unref()
    else for (const written of waiting.splice(0)) written()
  }

  const listener = connect({
    ...native,
    send(text, written) {
      if (!isOpen) return
      native.send(text)
      if (waiting.push(written) === 1) setImmediate(settle)
    },
    terminate() {
      native.terminate()
      // A runtime may wait for the other end to agree before it reports the close.
      onClose()
    },
  })

  function onClose(): void {
    if (!isOpen) return
    isOpen = false
    listener.onClose()
  }

  return {
    onPong: listener.onPong,
    onClose,
    onMessage(data) {
      if (!isOpen) return
      if (typeof data !== 'string') listener.onError(false)
      else if (Buffer.byteLength(data) > maxBytes) listener.onError(true)
      else listener.onMessage(data)
    },
  }
}
