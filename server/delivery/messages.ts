import { type ClientMessage, isCount, isId } from '../../protocol/wire.js'

const MAX_URL_LENGTH = 4096

type Test = (value: unknown) => boolean

const arePairs = (list: unknown, first: Test, second: Test) =>
  Array.isArray(list) &&
  list.every((pair) => Array.isArray(pair) && pair.length === 2 && first(pair[0]) && second(pair[1]))

function isMessage(message: Record<string, unknown> | null): boolean {
  switch (message?.type) {
    case 'state':
      return (
        typeof message.url === 'string' &&
        message.url.length <= MAX_URL_LENGTH &&
        isCount(message.idle) &&
        arePairs(message.sent ?? [], isCount, Number.isFinite)
      )
    case 'claim':
      return arePairs(message.ids, isId, isCount)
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
