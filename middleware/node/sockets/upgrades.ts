import type { IncomingMessage } from 'node:http'
import type { Server, Socket } from 'node:net'
import { LRUCache } from 'lru-cache'
import type { Bridge } from '../../../server/bridge.js'
import { IS_BUN } from '../../../server/runtime/engine.js'
import { patchMethod } from '../../../server/runtime/patch.js'
import { escapePath } from '../../response/mount.js'
import { mayConnect } from '../../routes/socket.js'
import type { Describe } from '../node-request.js'
import { OpenConnections, serverOf } from './open-connections.js'
import { WebSockets } from './web-sockets.js'

interface Connection extends Socket {
  parser?: { onIncoming?(req: IncomingMessage & { upgrade: boolean }, keepAlive: boolean): number } | null
}

/** What Node's parser is told when the rest of a connection is no longer HTTP. */
const UPGRADED = 2

const placeholder = () => {}

/**
 * Takes our WebSocket upgrades from the servers that requests come in on. It leaves no `upgrade`
 * listener: with one, Node would stop handing other upgrades to the app's request handler, and the
 * app's own WebSocket server would answer ours as well.
 */
export class Upgrades {
  readonly connections = new OpenConnections()
  private webSockets: WebSockets | undefined
  private readonly undos = new Map<Server, (() => void)[]>()
  /** Upgrades that were found to be ours, between the parser and the event. */
  private readonly admitted = new WeakSet<IncomingMessage>()
  private readonly mounts = new LRUCache<string, true>({ max: 1000 })

  constructor(
    private readonly bridge: Bridge,
    private readonly describe: Describe,
    /** Gets each other event of the servers, and must call `emit` to pass it on. */
    private readonly around: (server: Server, args: unknown[], emit: () => boolean) => boolean,
  ) {
    bridge.onClose(() => {
      for (const server of this.undos.keys()) this.release(server)
    })
  }

  watch(req: IncomingMessage, mount: string): void {
    const path = mount && escapePath(mount)
    if (!this.mounts.has(path)) this.mounts.set(path, true)
    this.watchServer(serverOf(req))
  }

  watchServer(server: Server | undefined): void {
    if (!server || this.undos.has(server)) return
    const undos = [
      patchMethod(server, 'emit', (emit, self, args) => {
        const [event, subject] = args
        if (event === 'upgrade' && this.take(server, subject as IncomingMessage, args[3] as Buffer))
          return true
        // A test suite may start thousands of servers around one app.
        if (event === 'close') this.release(server)
        const result = this.around(server, args, () => emit.apply(self, args))
        if (event === 'connection' || event === 'secureConnection')
          this.watchParser(server, subject as Connection)
        return result
      }),
      patchMethod(server, 'close', (close, self, args) => {
        this.connections.endAll(server)
        return close.apply(self, args)
      }),
    ]
    // Bun has no parser to watch, but asks this of every upgrade.
    if (IS_BUN && 'shouldUpgradeCallback' in server) {
      undos.push(
        patchMethod(server, 'shouldUpgradeCallback', (should, self, args) => {
          return this.admit(server, args[0] as IncomingMessage) || should.apply(self, args)
        }),
      )
    }
    this.undos.set(server, undos)
  }

  private admit(server: Server, req: IncomingMessage): boolean {
    if (!this.isOurs(req)) return false
    this.admitted.add(req)
    // Node emits the event only if there is a listener, and does so before it reads on.
    server.on('upgrade', placeholder)
    return true
  }

  private release(server: Server): void {
    for (const undo of this.undos.get(server) ?? []) undo()
    this.undos.delete(server)
  }

  private watchParser(server: Server, { parser }: Connection): void {
    const onIncoming = parser?.onIncoming
    if (!parser || !onIncoming) return
    parser.onIncoming = (req, keepAlive) =>
      req.upgrade && this.admit(server, req) ? UPGRADED : onIncoming.call(parser, req, keepAlive)
  }

  private take(server: Server, req: IncomingMessage, head: Buffer): boolean {
    if (!this.admitted.has(req) && !this.isOurs(req)) return false
    server.off('upgrade', placeholder)
    try {
      this.webSockets ??= new WebSockets(this.bridge, this.connections)
      void this.webSockets.accept(req, head, this.describe(req))
    } catch (error) {
      this.bridge.settings.output.fault(error)
      req.socket.destroy()
    }
    return true
  }

  private isOurs(req: IncomingMessage): boolean {
    const { settings } = this.bridge
    try {
      const path = (req.url ?? '').replace(/\?.*/s, '')
      const ending = `${settings.path}/socket`
      if (!path.endsWith(ending) || !this.mounts.has(escapePath(path.slice(0, -ending.length)))) return false
      return mayConnect(this.bridge, this.describe(req))
    } catch (error) {
      settings.output.fault(error)
      return false
    }
  }
}
