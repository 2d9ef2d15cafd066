import { tooOld } from '../../runtime/versions.js'

/** A client from `createClient()` of the `redis` package, version 4 or later. */
export interface RedisClient {
  readonly options?: unknown
  duplicate(...overrides: never[]): unknown
}

/** What we use of a client. It is the same in each version, but for how it is ended. */
export interface OwnClient {
  connect(): Promise<unknown>
  sendCommand(args: string[]): Promise<unknown>
  on(event: 'error' | 'connect', listener: (error?: unknown) => void): unknown
  /** From 4.2. */
  unref?(): void
  destroy?(): void
  disconnect(): Promise<unknown>
}

const OVERRIDES = {
  // Its timer would keep the process alive.
  pingInterval: 0,
  // These change the shape of replies, or the socket under the client.
  commandOptions: undefined,
  legacyMode: false,
  clientSideCache: undefined,
  maintNotifications: 'disabled',
}

const SOCKET = {
  // We reconnect ourselves: the client's own timer for that would keep the process alive.
  // Before 4.6 only an error says so, and the cause is not passed.
  reconnectStrategy: (_retries: number, cause?: unknown) =>
    cause instanceof Error ? cause : new Error('it cannot be reached'),
  socketTimeout: undefined,
}

/** Returns a maker of clients that are ours alone, and not yet connected. */
export function clientsFrom(source: string | RedisClient): () => Promise<OwnClient> {
  return async () => {
    if (typeof source === 'string') {
      const { createClient, createCluster } = await loadRedis()
      if (!createCluster) throw new Error(tooOld('redis'))
      return createClient({ url: source, ...OVERRIDES, socket: { ...SOCKET } } as never) as OwnClient
    }
    // A client of version 3 connects as it is made.
    if (!('connect' in source)) throw new Error(tooOld('redis'))
    const { socket } = (source.options ?? {}) as { socket?: object }
    return source.duplicate({ ...OVERRIDES, socket: { ...socket, ...SOCKET } } as never) as OwnClient
  }
}

/** Loaded late, because it takes a while and a bridge that is off has no use for it. */
async function loadRedis() {
  try {
    return await import('redis')
  } catch (error) {
    if (!String((error as NodeJS.ErrnoException).code).endsWith('MODULE_NOT_FOUND')) throw error
    throw new Error('the "redis" package is missing: run "npm install redis" and restart')
  }
}
