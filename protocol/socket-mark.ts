/** How much of a text message counts, so that a large one costs no more than a small one. */
export const MARKED_LENGTH = 200

/** What a WebSocket carries: text, or bytes in a buffer or a blob. */
export type SocketData = string | { byteLength?: number; size?: number }

/**
 * A number for one message of the app's WebSocket, on which a tab and the server agree. Of the URL only
 * the query counts, because a proxy may change the rest. Of bytes only their number does.
 */
export function markOf(url: string, data: SocketData): number {
  const bytes = data as Exclude<SocketData, string> | null
  const text = `${bytes?.byteLength ?? bytes?.size ?? data}`.slice(0, MARKED_LENGTH)
  let mark = 0
  for (const character of text + url.split('?')[1]) mark = (mark * 31 + character.charCodeAt(0)) >>> 0
  return mark
}
