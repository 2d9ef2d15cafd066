import { randomUUID } from 'node:crypto'
import { EventEmitter, once } from 'node:events'
import { onTestFinished } from 'vitest'
import WebSocket from 'ws'
import { FETCH, valuesOf } from './http.js'

/** A stand-in for a tab: an open socket that keeps what it is sent. Rejects if it is refused. */
export async function openTab(
  url,
  { id = randomUUID(), path = '/__console', headers = {}, isSilent = false, ...options } = {},
) {
  const socket = new WebSocket(`${url.replace('http', 'ws')}${path}/socket?tab=${id}`, {
    headers: { 'user-agent': FETCH['user-agent'], origin: url, ...headers },
    ...options,
  })
  onTestFinished(() => socket.terminate())
  const messages = []
  const events = new EventEmitter()
  socket.on('message', (data) => events.emit('message', messages.push(JSON.parse(data))))
  await once(socket, 'open')
  socket.on('error', () => {})

  const send = (...list) => socket.send(JSON.stringify(list))
  const batches = () => messages.flatMap((message) => message.batch ?? [])
  const until = async (isDone) => {
    while (!isDone()) await once(events, 'message')
  }
  const grants = () => messages.filter((message) => message.type === 'claimed')
  /** Claims the requests, and returns the server's answer. */
  const claim = async (...ids) => {
    const before = grants().length
    send({ type: 'claim', ids })
    await until(() => grants().length > before)
    return grants().at(-1).ids
  }
  if (!isSilent) {
    send({ type: 'state', url: `${url}/`, idle: 0 })
    await claim()
  }
  return {
    id,
    socket,
    messages,
    send,
    claim,
    batches,
    until,
    /** Waits for this many entries, and returns the arguments of all so far. */
    async values(count) {
      await until(() => batches().flatMap((batch) => batch.entries).length >= count)
      return valuesOf(batches())
    },
  }
}
