import { optionError } from '../../protocol/options.js'
import { NO_PEER } from '../../server/access/access.js'
import type { Bridge } from '../../server/bridge.js'
import type { ConsoleBridgeOptions } from '../../server/config/options.js'
import type { RequestHandler } from '../core/request-handler.js'
import { bunRuntime, isBunServer, withTabSockets } from './bun.js'
import { denoRuntime, isDenoInfo } from './deno.js'
import { FetchPort } from './port.js'
import type { Runtime } from './runtime.js'

// Declared as methods, so that a function that takes a runtime's own types fits too.
type AllowFunction = { allow(request: Request): boolean }['allow']
type PeerFunction = { peer(request: Request, ...rest: unknown[]): string | null | undefined }['peer']

export interface FetchOptions extends Omit<ConsoleBridgeOptions, 'allow'> {
  /** More peers to trust: addresses, CIDR ranges, or a function that returns `true`. */
  allow?: string | readonly string[] | AllowFunction | undefined
  /**
   * The address at the other end of the connection, from the handler's arguments. Never take it
   * from a header, which a visitor can write. @default what Bun or Deno gives
   */
  peer?: PeerFunction | undefined
}

/** Takes out the option that only this driver knows. The core checks the rest. */
export function splitOptions(
  options: Pick<FetchOptions, 'peer'> | undefined,
): [PeerFunction | undefined, ConsoleBridgeOptions] {
  if (typeof options !== 'object' || !options || !('peer' in options)) {
    return [undefined, options as ConsoleBridgeOptions]
  }
  const { peer, ...rest } = options
  if (peer !== undefined && typeof peer !== 'function') {
    throw optionError(`option "peer" must be a function that returns an address, not a ${typeof peer}.`)
  }
  return [peer, rest as ConsoleBridgeOptions]
}

/** What an adapter on this driver offers besides its handler. */
export interface FetchControls {
  /**
   * For the `websocket` option of `Bun.serve`, with the app's own handlers if it has any. Bun takes
   * no socket without that option, and tabs then poll.
   */
  websocket<Handlers extends object = object>(own?: Handlers): Handlers & { message(): void }
  /** Undoes every hook and ends the tabs' sockets. Later requests pass straight through. */
  close(): void
}

/** `driver` is unset for a bridge that is off. */
export function controlsOf(driver: FetchDriver | undefined): FetchControls {
  return {
    websocket: (own) => (driver ? driver.websocket(own ?? {}) : (own ?? { message() {} })) as never,
    close: () => driver?.bridge.close(),
  }
}

/** Brings the requests of a `(Request) => Response` handler to the core. */
export class FetchDriver {
  readonly bridge: Bridge
  private hasBunHandlers = false

  constructor(
    private readonly handler: RequestHandler,
    private readonly peer: PeerFunction | undefined,
  ) {
    this.bridge = handler.bridge
  }

  websocket(own: object): object {
    this.hasBunHandlers = true
    return withTabSockets(own)
  }

  /** `rest` is what the server passes after the request. Returns nothing for a request to leave alone. */
  portFor(request: Request, rest: unknown[]): FetchPort | undefined {
    const { closed, storage, settings } = this.bridge
    if (closed) return undefined
    try {
      const port = new FetchPort(this.bridge, request, this.runtimeOf(request, rest))
      const { peer, headers, url } = port.request
      // The app's own WebSocket has no response that could carry entries.
      if (headers.upgrade?.toLowerCase() === 'websocket' && !url.startsWith(settings.path)) return undefined
      // A call from inside another request, as to a mounted app, stays part of that one.
      return peer === undefined && storage.getStore() ? undefined : port
    } catch (error) {
      settings.output.fault(error)
      return undefined
    }
  }

  /** Runs `handle` in the request's scope, unless one of our routes answers. */
  pass<T>(port: FetchPort, handle: () => T | Promise<T>): Promise<T | Response> {
    const { output, production } = this.bridge.settings
    if (port.request.peer === undefined && !production) {
      output.noticeOnce('refusal', `a request gets no logs, because ${NO_PEER}`)
    }
    return this.handler.pass(port, () => port.run(handle)) ?? port.reply
  }

  private runtimeOf(request: Request, rest: unknown[]): Runtime {
    const { messageBytes } = this.bridge.settings.limits
    // Hono's helpers for Bun allow `{ server }` in place of the server.
    const given = Object(rest[0])
    const server = isBunServer(Object(given.server)) ? given.server : given
    let runtime: Runtime = {}
    if (isBunServer(server))
      runtime = bunRuntime(request, server, this.hasBunHandlers ? messageBytes : undefined)
    else if (isDenoInfo(given)) runtime = denoRuntime(request, given, messageBytes)
    return this.peer ? { ...runtime, peer: this.askPeer(request, rest) } : runtime
  }

  private askPeer(request: Request, rest: unknown[]): string | undefined {
    const { output } = this.bridge.settings
    try {
      const peer: unknown = this.peer?.(request, ...rest)
      if (typeof peer === 'string' || peer == null) return peer || undefined
      if (peer instanceof Promise) peer.catch(() => {})
      output.noticeOnce('peer', 'the "peer" function must return the address as a string.')
    } catch (error) {
      output.noticeOnce('peer', `the "peer" function threw, so the request has no address: ${error}`)
    }
    return undefined
  }
}
