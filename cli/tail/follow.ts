// Keeps a connection to the watch stream, through restarts and sign-ins that run out.
import type { IncomingMessage } from 'node:http'
import { setTimeout as sleep } from 'node:timers/promises'
import { readEvents, STREAM_ROUTE, type WatchMessage } from '../../protocol/watch.js'
import { PROTOCOL } from '../../protocol/wire.js'
import { Failure, Unreachable } from '../messages/failure.js'
import type { Session } from '../session/session.js'

type BatchMessage = Extract<WatchMessage, { type: 'batch' }>
type Notice = (text: string) => void

const GATEWAY_ERRORS = [502, 503, 504]
const RETRY_MS = { first: 100, most: 1000 }

/** Never ends. After a reconnect, the batches that the server still keeps come again. */
export async function* follow(session: Session, notice: Notice): AsyncGenerator<BatchMessage> {
  let stream = await open(session)
  for (let greeting = `following ${session.base}`; ; greeting = 'connected again') {
    for await (const data of eventsOf(stream)) {
      const message = parse(data, session)
      if (message.type === 'batch') yield message
      else if (message.type === 'missed') notice(`${message.text}.`)
      else if (message.type === 'live') notice(`${greeting}.`)
    }
    notice('the connection was lost; trying again.')
    stream = await reopen(session, notice)
  }
}

async function* eventsOf(res: IncomingMessage): AsyncGenerator<string> {
  const chunks = res.setEncoding('utf8')[Symbol.asyncIterator]()
  try {
    yield* readEvents(
      () => chunks.next(),
      () => res.destroy(),
    )
  } finally {
    res.destroy()
  }
}

function parse(data: string, { base }: Session): WatchMessage {
  let message: WatchMessage
  try {
    message = JSON.parse(data)
  } catch {
    throw new Failure(`${base} sent an event that is not JSON. Does a proxy change the stream?`)
  }
  if (message.type !== 'hello' || message.protocol === PROTOCOL) return message
  throw new Failure(
    `${base} speaks protocol ${message.protocol}, and this command ${PROTOCOL}. Use the server's version of console-bridge.`,
  )
}

async function reopen(session: Session, notice: Notice): Promise<IncomingMessage> {
  let lastNotice: string | undefined
  for (let wait = RETRY_MS.first; ; wait = Math.min(RETRY_MS.most, wait * 2)) {
    await sleep(wait)
    try {
      return await open(session)
    } catch (error) {
      if (!(error instanceof Unreachable)) throw error
      // A restart is over before this has anything to add.
      if (wait < RETRY_MS.most || error.message === lastNotice) continue
      lastNotice = error.message
      notice(lastNotice)
    }
  }
}

async function open(session: Session, maySignIn = true): Promise<IncomingMessage> {
  const res = await session.request(STREAM_ROUTE, { headers: { accept: 'text/event-stream' } })
  const isOurs = res.headers['x-console-bridge'] !== undefined
  if (isOurs && res.statusCode === 200) return res
  // The app's own answer may never end.
  res.destroy()
  if (isOurs) throw new Unreachable(`${session.base} has too many watchers, or is closing.`)
  // The server behind it may be up a moment later, and must not be taken to want a password.
  if (GATEWAY_ERRORS.includes(res.statusCode as number))
    throw new Unreachable(
      `cannot connect to ${session.base}: it answered ${res.statusCode}. Is the server running?`,
    )
  // For someone who is not trusted the stream does not exist, and the app answers.
  if (maySignIn && (await session.hasSignIn())) {
    await session.signIn()
    return open(session, false)
  }
  const hint = maySignIn
    ? 'Check that the bridge is on and has this path. From another machine, it needs the "allow" or "password" option.'
    : 'The sign-in worked, so check that a proxy passes cookies on, and that all processes have one password.'
  throw new Unreachable(`there is no watch stream at ${session.base}: it answered ${res.statusCode}. ${hint}`)
}
