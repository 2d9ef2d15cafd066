// What we know of socket.io's wire format.

/** The start of an event's packet: its type, attachments, namespace and acknowledgement, then its name. */
const EVENT = /^4[25](?:\d+-)?(?:\/[^,]*,)?\d*\["([^"\\]{1,80})"/

/** Whether a request is one of socket.io's, by polling or for a WebSocket. */
export const isSocketIo = (url = '') => url.includes('EIO=') && /[?&]EIO=\d/.test(url)

/** The query holds only socket.io's own settings, and the session's id. */
export const withoutQuery = (url: string) => url.replace(/\?.*/s, '')

/** The name of the event in a message. A poll that carries several packets has none. */
export const eventIn = (text: string) => (text.includes('\x1e') ? undefined : EVENT.exec(text)?.[1])
