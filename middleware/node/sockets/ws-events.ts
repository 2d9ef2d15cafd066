// ws has no hook for tools, and the app's copy need not be ours. But each copy keeps its WebSocket
// on the connection under a symbol, from just before it listens for data there.
import type { EventEmitter } from 'node:events'
import type { Socket } from 'node:net'
import { patchMethod } from '../../../server/runtime/patch.js'

const OWN_EVENTS = new Set<unknown>(['message', 'close', 'error', 'ping', 'pong'])

/** Calls `emit` once, and returns what that does. */
type AroundEvent = (args: unknown[], emit: () => boolean) => boolean

/** Wraps the events of the WebSocket that ws makes of this connection, if it comes to make one. */
export function wrapWsEvents(connection: Socket, around: AroundEvent): void {
  connection.on('newListener', function onListener(event) {
    if (event !== 'data') return
    connection.off('newListener', onListener)
    const key = Object.getOwnPropertySymbols(connection).find(
      ({ description }) => description === 'websocket',
    )
    const webSocket: EventEmitter | undefined = key && Reflect.get(connection, key)
    if (typeof webSocket?.emit !== 'function') return
    patchMethod(webSocket, 'emit', (emit, self, args) =>
      OWN_EVENTS.has(args[0]) ? around(args, () => emit.apply(self, args)) : emit.apply(self, args),
    )
    // The app may log or copy its socket.
    Object.defineProperty(webSocket, 'emit', { enumerable: false })
  })
}
