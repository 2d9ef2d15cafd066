import type { IncomingMessage } from 'node:http'
import type { Server, Socket } from 'node:net'

/**
 * Behind a load balancer, a process's very first request can be a tab's socket. We did not know of
 * the server then, so Node has taken it for a plain request. But Node looks at `req.upgrade` once
 * more when its parser returns, and by then `Upgrades` watches. Resolves to whether that worked.
 */
export function upgradeLate(req: IncomingMessage & { upgrade?: boolean }): Promise<boolean> | false {
  const { headers } = req
  const socket = req.socket as Socket & { server?: Server; parser?: { incoming?: unknown } | null }
  const { server } = socket
  const isUpgrade =
    headers.upgrade?.toLowerCase() === 'websocket' && /\bupgrade\b/i.test(headers.connection ?? '')
  const hasBody = headers['content-length'] !== undefined || headers['transfer-encoding'] !== undefined
  // A request without a body is incomplete only while the parser is still on the stack.
  const isParsing = !hasBody && !req.complete && socket.parser?.incoming === req
  if (!server || !isUpgrade || !isParsing) return false

  // Node emits the event only if there is a listener. It gets here if `Upgrades` did not take it.
  const refuse = (other: IncomingMessage) => other === req && socket.destroy()
  server.on('upgrade', refuse)
  req.upgrade = true
  return new Promise((resolve) => {
    process.nextTick(() => {
      server.off('upgrade', refuse)
      req.upgrade = !socket.parser
      resolve(req.upgrade)
    })
  })
}
