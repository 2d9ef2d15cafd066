import type { IncomingMessage } from 'node:http'
import { MARKED_LENGTH, markOf, type SocketData } from '../../../protocol/socket-mark.js'
import type { Bridge } from '../../../server/bridge.js'
import { identityOf, isBrowser } from '../../../server/request/browser.js'
import type { RequestInfo } from '../../../server/request/request-info.js'
import { patchMethod } from '../../../server/runtime/patch.js'
import { RequestScope } from '../../../server/scope/request-scope.js'
import type { Scope } from '../../../server/scope/scope.js'
import { SocketScope, type TrustedSocket } from '../../../server/scope/socket-scope.js'
import { SCOPE, type Scoped } from '../../../server/scope/state.js'
import { isUntrusted } from '../../../server/scope/untrusted-scope.js'
import { runIn } from '../../core/run-in.js'
import type { Describe } from '../node-request.js'
import { eventIn, isSocketIo, withoutQuery } from './socket-io.js'
import { wrapWsEvents } from './ws-events.js'

type Request = IncomingMessage & Scoped

/** Vite and Next.js send the page's console to the server over these, from where it must not come back. */
const isDevServers = ({ url, headers }: IncomingMessage) =>
  headers['sec-websocket-protocol']?.startsWith('vite-') || url?.includes('/_next/')

const startOf = (text: Buffer | string) =>
  typeof text === 'string' ? text : text.toString('utf8', 0, MARKED_LENGTH * 4)

/** Runs the handlers of the app's own sockets in scopes that lead to the tab which holds each. */
export class AppSockets {
  private readonly seen = new WeakSet<IncomingMessage>()

  constructor(
    private readonly bridge: Bridge,
    private readonly describe: Describe,
  ) {}

  /** `emit` hands an upgrade to the app's listeners. */
  upgrade<T>(req: Request, emit: () => T): T {
    return this.runIn(() => this.admit(req), emit)
  }

  /** Follows a request of socket.io's polling. Its body holds messages, and its response tells their tab. */
  poll(req: Request): void {
    let scope: Scope | undefined
    const scopeFor = (chunk: Buffer | string) => {
      const own = req[SCOPE]
      if (!(own instanceof RequestScope) || isUntrusted(own) || own.isFromTool) return undefined
      const { settings, dispatcher, caller, id } = own
      const socket = { settings, dispatcher, caller, method: 'POST', status: 200, firstId: id }
      scope = new SocketScope(
        socket,
        `${withoutQuery(req.url ?? '')} ${eventIn(startOf(chunk)) ?? 'message'}`,
      )
      return scope
    }
    patchMethod(req, 'emit', (emit, self, args) =>
      this.runIn(
        () => scope ?? (args[0] === 'data' ? scopeFor(args[1] as Buffer) : undefined),
        () => emit.apply(self, args),
      ),
    )
  }

  /** Returns the scope of the socket's opening, if its page is trusted. */
  private admit(req: Request): Scope | undefined {
    const { access, settings, storage, outside } = this.bridge
    if (req[SCOPE] || this.seen.has(req)) return undefined
    this.seen.add(req)
    if (req.headers.upgrade?.toLowerCase() !== 'websocket' || isDevServers(req)) return undefined
    if (req.url?.includes(`${settings.path}/socket?`)) return undefined
    const request = this.describe(req)
    if (isBrowser(request) && (access.refusal(request) ?? access.originRefusal(request)) === undefined)
      return this.follow(req, request)
    // Threat: the developer's handler acts on a stranger's socket, or shares ws's queue for compression
    // with it, so that the stranger's events come in the developer's context.
    wrapWsEvents(req.socket, (_args, emit) => this.runIn(() => storage.getStore() && outside, emit))
    return undefined
  }

  private follow(req: Request, request: RequestInfo): Scope {
    const { settings, dispatcher } = this.bridge
    const caller = identityOf(request, settings.redactor)
    const socket: TrustedSocket = { settings, dispatcher, caller, method: 'WS', status: 101 }
    const { url } = request
    const hasEvents = isSocketIo(url)
    const name = hasEvents ? withoutQuery(url) : url
    const opening = new SocketScope(socket, name)
    opening.request = request
    req[SCOPE] = opening
    req.socket.once('close', () => {
      socket.closedAt = performance.now()
      // A stray timer of the app's can keep this scope alive for ever.
      opening.request = opening.details = undefined
    })

    const scopeFor = ([event, data, isBinary]: unknown[]) => {
      if (event !== 'message') return new SocketScope(socket, `${name} ${event}`)
      // From version 8, ws gives text as bytes too.
      const content = isBinary === false ? startOf(data as Buffer) : (data as SocketData)
      dispatcher.socketHolders.receive(socket, markOf(url, content))
      const named = hasEvents && typeof content === 'string' ? eventIn(content) : undefined
      return new SocketScope(socket, `${name} ${named ?? event}`)
    }
    wrapWsEvents(req.socket, (args, emit) => this.runIn(() => scopeFor(args), emit))
    return opening
  }

  /** Runs the app's listeners in the scope that `find` gives, if it gives one. */
  private runIn<T>(find: () => Scope | undefined, emit: () => T): T {
    const { bridge } = this
    let scope: Scope | undefined
    try {
      if (!bridge.closed) scope = find()
    } catch (error) {
      bridge.settings.output.fault(error)
    }
    return scope ? runIn(bridge, scope, emit) : emit()
  }
}
