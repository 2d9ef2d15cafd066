import type { IncomingMessage } from 'node:http'
import type { Server, Socket } from 'node:net'
import { LRUCache } from 'lru-cache'
import type { Bridge } from '../server/bridge.js'
import { callerOf } from '../server/caller.js'
import { patchMethod } from '../server/patch.js'
import { escapePath } from './mount.js'
import { tabOf } from './routes/call.js'

interface Connection extends Socket {
  server?: Server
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
  private readonly undos = new Map<Server, (() => void)[]>()
  /** Upgrades that were found to be ours, between the parser and the event. */
  private readonly admitted = new WeakSet<IncomingMessage>()
  private readonly mounts = new LRUCache<string, true>({ max: 1000 })

  constructor(private readonly bridge: Bridge) {
    bridge.onClose(() => {
      for (const server of this.undos.keys()) this.release(server)
    })
  }

  watch(req: IncomingMessage, mount: string): void {
    const path = mount && escapePath(mount)
    if (!this.mounts.has(path)) this.mounts.set(path, true)
    const { server } = req.socket as Connection
    if (!server || this.undos.has(server)) return
    const undos = [
      patchMethod(server, 'emit', (emit, self, args) => {
        const [event, subject] = args
        if (event === 'upgrade' && this.take(server, subject as IncomingMessage, args[3] as Buffer))
          return true
        // A test suite may start thousands of servers around one app.
        if (event === 'close') this.release(server)
        const result = emit.apply(self, args)
        if (event === 'connection' || event === 'secureConnection')
          this.watchParser(server, subject as Connection)
        return result
      }),
      // A server closes only when its last connection has, and a tab or a watcher would never hang up.
      patchMethod(server, 'close', (close, self, args) => {
        this.bridge.sockets.end(server)
        this.bridge.hub.watchers.end(server)
        return close.apply(self, args)
      }),
    ]
    this.undos.set(server, undos)
  }

  private release(server: Server): void {
    for (const undo of this.undos.get(server) ?? []) undo()
    this.undos.delete(server)
  }

  private watchParser(server: Server, { parser }: Connection): void {
    const onIncoming = parser?.onIncoming
    if (!parser || !onIncoming) return
    parser.onIncoming = (req, keepAlive) => {
      if (!req.upgrade || !this.isOurs(req)) return onIncoming.call(parser, req, keepAlive)
      this.admitted.add(req)
      // Node emits the event only if there is a listener, and does so before it reads on.
      server.on('upgrade', placeholder)
      return UPGRADED
    }
  }

  private take(server: Server, req: IncomingMessage, head: Buffer): boolean {
    if (!this.admitted.has(req) && !this.isOurs(req)) return false
    server.off('upgrade', placeholder)
    const { access, sockets, settings } = this.bridge
    try {
      sockets.accept(
        req,
        head,
        tabOf(req) as string,
        callerOf(req, settings.redactor),
        () => access.refusal(req) === undefined,
      )
    } catch (error) {
      settings.output.fault(error)
      req.socket.destroy()
    }
    return true
  }

  /** For a visitor or a page that is not trusted, the socket does not exist. */
  private isOurs(req: IncomingMessage): boolean {
    const { access, settings, closed } = this.bridge
    try {
      const path = (req.url ?? '').replace(/\?.*/s, '')
      const ending = `${settings.path}/socket`
      if (closed || req.method !== 'GET' || !path.endsWith(ending) || !tabOf(req)) return false
      if (!this.mounts.has(escapePath(path.slice(0, -ending.length)))) return false
      return (access.refusal(req) ?? access.originRefusal(req)) === undefined
    } catch (error) {
      settings.output.fault(error)
      return false
    }
  }
}
