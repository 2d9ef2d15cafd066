// The routes that a tab's client calls.
import type { Server, Socket } from 'node:net'
import { browserCookieFor, callerOf } from '../../server/caller.js'
import { parseMessages } from '../../server/delivery/messages.js'
import { CLIENT_SCRIPT } from '../envelope.js'
import { upgradeLate } from '../late-upgrade.js'
import { type RouteCall, readBody, reply, TEXT, tabOf } from './call.js'

export function serveClient(call: RouteCall): void {
  const cookie = browserCookieFor(call.req)
  if (cookie) call.res.appendHeader('Set-Cookie', cookie)
  // The app's own policy may say `same-origin`, and an accepted page may be on another one.
  const headers = { 'Cross-Origin-Resource-Policy': 'cross-origin' }
  reply(call, 200, 'text/javascript; charset=utf-8', CLIENT_SCRIPT, headers)
}

export async function servePoll(call: RouteCall): Promise<void> {
  const { bridge, req } = call
  const body = await readBody(call)
  if (body === undefined) {
    return reply(call, 413, TEXT, 'The message is too large; raise limits.messageBytes.', closing(call))
  }
  const tab = tabOf(req)
  const messages = parseMessages(body)
  if (!tab || !messages) return reply(call, 400, TEXT, 'Expected ?tab=<id> and a JSON array of messages.')
  const answer = await bridge.polls.exchange(tab, callerOf(req, bridge.settings.redactor), messages)
  // A tab that keeps asking would keep a closing server's last connection busy for ever.
  const isClosing = (req.socket as Socket & { server?: Server }).server?.listening === false
  reply(call, 200, 'application/json', answer, isClosing ? closing(call) : {})
}

const closing = ({ req }: RouteCall) => (req.httpVersionMajor === 1 ? { Connection: 'close' } : {})

/** Reached only by an upgrade that a proxy stripped, or that came before we knew of the server. */
export async function serveSocket(call: RouteCall): Promise<void> {
  if (await upgradeLate(call.req)) return
  reply(call, 426, TEXT, 'This is the WebSocket of console-bridge.', closing(call))
}

/** Threat: reading any file. Only one that an entry pointed at is served, and only from the root. */
export async function serveSource(call: RouteCall): Promise<void> {
  const { hub, settings } = call.bridge
  const file = decodePath(call.rest)
  // The entry may be another process's, and still on its way here.
  if (!hub.pointsAt(file)) await hub.sync()
  const source = hub.pointsAt(file) ? settings.project.source(file) : undefined
  if (source === undefined) reply(call, 404, TEXT, 'No entry points at this file, or it is outside "root".')
  else reply(call, 200, TEXT, source)
}

function decodePath(path: string): string {
  try {
    return decodeURIComponent(path)
  } catch {
    return path
  }
}
