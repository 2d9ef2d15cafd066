import type { IncomingMessage, ServerResponse } from 'node:http'
import type { Server } from 'node:net'
import type { Bridge } from '../../server/bridge.js'
import type { ConsoleBridgeOptions } from '../../server/config/options.js'
import type { RequestInfo } from '../../server/request/request-info.js'
import type { Scope } from '../../server/scope/scope.js'
import { openHandler, type RequestHandler } from '../core/request-handler.js'
import type { HeadListener } from '../response/head.js'
import type { PageHost } from '../response/page-host.js'
import type { EndListener, Port, Reply } from '../response/port.js'
import { keepContext } from './context.js'
import { watchHead } from './head.js'
import { type Describe, describeAsIs } from './node-request.js'
import { injectIntoPage } from './page/inject.js'
import { readBody } from './routes/read-body.js'
import { sendReply } from './routes/send-reply.js'
import { AppSockets } from './sockets/app-sockets.js'
import { upgradeLate } from './sockets/late-upgrade.js'
import { serverOf } from './sockets/open-connections.js'
import { isSocketIo } from './sockets/socket-io.js'
import { findSocketServers } from './sockets/socket-servers.js'
import { Upgrades } from './sockets/upgrades.js'

/** Checks the app's options, and returns `undefined` when they switch the bridge off. */
export function openDriver(options: ConsoleBridgeOptions | undefined): NodeDriver | undefined {
  const handler = openHandler(options)
  return handler && new NodeDriver(handler)
}

/** Brings the requests of `node:http`, `node:https` and `node:http2` to the core. */
export class NodeDriver {
  readonly bridge: Bridge
  readonly upgrades: Upgrades
  readonly appSockets: AppSockets
  /** For each server that a trusted request has come on, where the bridge was mounted. */
  readonly mounts = new WeakMap<Server, string>()

  constructor(
    private readonly handler: RequestHandler,
    readonly describe: Describe = describeAsIs,
  ) {
    this.bridge = handler.bridge
    this.appSockets = new AppSockets(handler.bridge, describe)
    this.upgrades = new Upgrades(handler.bridge, describe, (server, args, emit) =>
      this.passEvent(server, args, emit),
    )
    findSocketServers(handler.bridge, (server) => this.upgrades.watchServer(server))
  }

  /**
   * Runs `next` in the request's scope, or returns `undefined` if one of our routes answers.
   * `mount` is what the framework has cut from the front of `req.url`.
   */
  pass<T>(req: IncomingMessage, res: ServerResponse, next: () => T, mount = ''): T | undefined {
    return this.handler.pass(new NodePort(this, req, res, mount), next)
  }

  close(): void {
    this.bridge.close()
  }

  /** The app's sockets are served by listeners of the server itself, ahead of any middleware. */
  private passEvent(server: Server, args: unknown[], emit: () => boolean): boolean {
    const [event, req, res] = args as [unknown, IncomingMessage, ServerResponse]
    if (event === 'upgrade') return this.appSockets.upgrade(req, emit)
    const mount = event === 'request' && isSocketIo(req?.url) ? this.mounts.get(server) : undefined
    if (mount === undefined) return emit()
    this.appSockets.poll(req)
    return this.pass(req, res, emit, mount) ?? true
  }
}

class NodePort implements Port {
  readonly request: RequestInfo
  readonly url: string

  constructor(
    private readonly driver: NodeDriver,
    private readonly req: IncomingMessage,
    private readonly res: ServerResponse,
    readonly mount: string,
  ) {
    this.request = driver.describe(req)
    this.url = req.url ?? ''
  }

  get sentStatus() {
    return this.res.headersSent ? this.res.statusCode : undefined
  }

  get isClosing() {
    return this.driver.upgrades.connections.isClosing(serverOf(this.req))
  }

  follow(scope: Scope, listener: EndListener) {
    keepContext(this.driver.bridge, scope, this.req, this.res, listener)
  }

  onHead(listener: HeadListener) {
    watchHead(this.res, listener)
  }

  injectScript(host: PageHost) {
    injectIntoPage(this.req, this.res, host)
  }

  expectSockets() {
    const server = serverOf(this.req)
    if (server) this.driver.mounts.set(server, this.mount)
    this.driver.upgrades.watch(this.req, this.mount)
  }

  readBody(limit: number) {
    return readBody(this.req, this.res, limit)
  }

  send(reply: Reply) {
    sendReply(this.req, this.res, reply, this.driver.upgrades.connections)
  }

  upgrade() {
    return upgradeLate(this.req)
  }

  onClose(callback: () => void) {
    this.res.once('close', callback)
  }

  abort() {
    this.res.destroy()
  }
}
