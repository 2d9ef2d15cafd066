import type { IncomingMessage } from 'node:http'
import type { Server, Socket } from 'node:net'

export const serverOf = ({ socket }: IncomingMessage) => (socket as Socket & { server?: Server }).server

/** Our sockets and streams, by server. A server closes only after its last connection, and these never hang up. */
export class OpenConnections {
  private readonly enders = new WeakMap<Server, Set<() => void>>()
  private readonly closed = new WeakSet<Server>()

  /** Calls `end` when the server is told to close. Returns the function that takes that back. */
  add(server: Server | undefined, end: () => void): () => void {
    if (!server) return () => {}
    const enders = this.enders.get(server) ?? new Set()
    this.enders.set(server, enders.add(end))
    return () => enders.delete(end)
  }

  endAll(server: Server): void {
    this.closed.add(server)
    for (const end of this.enders.get(server) ?? []) end()
  }

  /** A kept-alive connection can still bring a request to a server that was told to close. */
  isClosing(server: Server | undefined): boolean {
    return server !== undefined && !server.listening && this.closed.has(server)
  }
}
