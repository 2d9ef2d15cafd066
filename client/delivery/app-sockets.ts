// A WebSocket's handshake names no page, and leaves no timing record. So the server can tell which tab
// holds one of the app's sockets only by comparing what it receives with what each tab has sent.
import { markOf } from '../../protocol/socket-mark.js'
import { tab } from './tab.js'

/** Reports each message that the page sends. The prototype covers sockets that were opened before we ran. */
export function watchSockets(report: (mark: number) => void): void {
  try {
    WebSocket.prototype.send = new Proxy(WebSocket.prototype.send, {
      apply(send, socket: WebSocket, args: [string]) {
        send.apply(socket, args)
        // Our own socket's URL ends with the tab's id.
        if (!socket.url.endsWith(tab.id)) report(markOf(socket.url, args[0]))
      },
    })
  } catch {
    // The page has removed or frozen the class.
  }
}
