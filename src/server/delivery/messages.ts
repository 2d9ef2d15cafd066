import type { ClientMessage } from '../../protocol/wire.js'

const ID = /^[\w-]{8,64}$/
const MAX_URL_LENGTH = 4096

export const isId = (value: unknown): value is string => typeof value === 'string' && ID.test(value)

export const isCount = (value: unknown) => Number.isSafeInteger(value) && (value as number) >= 0

function isMessage(message: Record<string, unknown> | null): boolean {
  switch (message?.type) {
    case 'state':
      return typeof message.url === 'string' && message.url.length <= MAX_URL_LENGTH && isCount(message.idle)
    case 'claim':
      return (
        Array.isArray(message.ids) &&
        message.ids.every(
          (pair) => Array.isArray(pair) && pair.length === 2 && isId(pair[0]) && isCount(pair[1]),
        )
      )
    default:
      return false
  }
}

/**
 * Reads what a client sent: a JSON array of messages, as text or as the app's body parser left it.
 * Returns `undefined` for anything else.
 */
export function parseMessages(body: string | object): ClientMessage[] | undefined {
  try {
    const messages = typeof body === 'string' ? JSON.parse(body) : body
    return Array.isArray(messages) && messages.every(isMessage) ? messages : undefined
  } catch {
    return undefined
  }
}

export const TOO_LARGE = "a tab's message is too large; raise limits.messageBytes."
