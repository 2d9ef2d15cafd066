import { checkFields, isRecord, optionError, RULES, type Rule } from '../../../protocol/options.js'
import type { Store } from '../store.js'
import { clientsFrom, type RedisClient } from './clients.js'
import { SharedLog } from './shared-log.js'

export type RedisStoreOptions = {
  /** Starts the name of each key. Give each app on one Redis its own. @default 'console-bridge:' */
  prefix?: string | undefined
} & (
  | {
      /** Such as `'redis://127.0.0.1:6379'`, or `rediss://` for TLS. */
      url: string | undefined
      client?: undefined
    }
  | {
      /** From `createClient()`. The store copies its settings, and never uses or closes the client itself. */
      client: RedisClient
      url?: undefined
    }
)

function isRedisUrl(value: unknown): boolean {
  if (typeof value !== 'string' || !URL.canParse(value)) return false
  const { protocol, username, password, hostname, pathname } = new URL(value)
  if (/%(?![\da-f]{2})/i.test(username + password)) return false
  return /^rediss?:$/.test(protocol) && hostname !== '' && /^(?:\/\d*)?$/.test(pathname)
}

/** ioredis has `status`, a cluster `masters`, and a pool or a sentinel no `options`. */
const isClient = (value: unknown) =>
  isRecord(value) &&
  ['duplicate', 'sendCommand'].every((method) => typeof value[method] === 'function') &&
  'options' in value &&
  !('status' in value || 'masters' in value)

const OPTION_RULES: Record<keyof RedisStoreOptions, Rule> = {
  url: [
    "a URL such as 'redis://user:password@host:6379/0', with any special character in the password percent-encoded",
    isRedisUrl,
  ],
  // Checked below, because a rule's message would print the client, and its password with it.
  client: ['', () => true],
  prefix: RULES.text,
}

/**
 * Shares requests between an app's processes, so that entries reach a tab whichever process holds
 * its socket. It connects only when a bridge that is on uses it.
 *
 * @example
 * app.use(consoleBridge({ store: redisStore({ url: 'redis://127.0.0.1:6379' }) }))
 */
export function redisStore(options: RedisStoreOptions): Store {
  if (!isRecord(options) || 'sendCommand' in options) {
    throw optionError('write redisStore({ url }) or redisStore({ client }).')
  }
  const { url, client, prefix = 'console-bridge:' } = checkFields(options, OPTION_RULES)
  if (url !== undefined && client !== undefined) {
    throw optionError('redisStore() takes "url" or "client", not both.')
  }
  if (client !== undefined && !isClient(client)) {
    throw optionError(
      'option "client" must come from createClient() of the "redis" package. ioredis, clusters, sentinels and pools do not fit.',
    )
  }
  if (client === undefined && !('url' in options)) throw optionError('redisStore() needs "url" or "client".')
  return {
    open(bridge) {
      // Not before now: where the bridge is off, the variable that holds the URL may well be unset.
      if (url === undefined && client === undefined) {
        throw optionError('the "url" of redisStore() is undefined. Is its environment variable set?')
      }
      // The client applies its own prefix only to the commands that it builds itself.
      const keyPrefix = (client?.options as { keyPrefix?: unknown } | undefined)?.keyPrefix ?? ''
      return new SharedLog(clientsFrom(client ?? (url as string)), `${keyPrefix}${prefix}`, bridge)
    },
  }
}
