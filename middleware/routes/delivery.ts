// The routes that a tab's client calls.
import { parseMessages } from '../../server/delivery/messages.js'
import { browserCookieFor, identityOf, tabOf } from '../../server/request/browser.js'
import { CLIENT_SCRIPT } from '../response/envelope.js'
import type { Reply } from '../response/port.js'
import { type RouteCall, readBody, reply, TEXT } from './call.js'

export function serveClient({ request }: RouteCall): Reply {
  const cookie = browserCookieFor(request)
  return reply(200, 'text/javascript; charset=utf-8', CLIENT_SCRIPT, {
    // The app's own policy may say `same-origin`, and an accepted page may be on another one.
    'Cross-Origin-Resource-Policy': 'cross-origin',
    ...(cookie && { 'Set-Cookie': cookie }),
  })
}

export async function servePoll(call: RouteCall): Promise<Reply> {
  const { bridge, request, port } = call
  const body = await readBody(call)
  if (body === undefined) {
    return { ...reply(413, TEXT, 'The message is too large; raise limits.messageBytes.'), isLast: true }
  }
  const tab = tabOf(request)
  const messages = parseMessages(body)
  if (!tab || !messages) return reply(400, TEXT, 'Expected ?tab=<id> and a JSON array of messages.')
  if (port.sockets === 'after a poll') bridge.access.notePoll(request)
  const caller = identityOf(request, bridge.settings.redactor)
  const answer = await bridge.polls.exchange(tab, caller, messages, port.sockets !== 'never')
  return reply(200, 'application/json', answer)
}

/** Threat: reading any file. Only one that an entry pointed at is served, and only from the root. */
export async function serveSource(call: RouteCall): Promise<Reply> {
  const { dispatcher, settings } = call.bridge
  const file = decodePath(call.rest)
  // The entry may be another process's, and still on its way here.
  if (!dispatcher.pointsAt(file)) await dispatcher.sync()
  const source = dispatcher.pointsAt(file) ? settings.project.source(file) : undefined
  if (source === undefined) return reply(404, TEXT, 'No entry points at this file, or it is outside "root".')
  return reply(200, TEXT, source)
}

function decodePath(path: string): string {
  try {
    return decodeURIComponent(path)
  } catch {
    return path
  }
}
