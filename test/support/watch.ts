import { EventEmitter, once } from 'node:events'
import http from 'node:http'
import { onTestFinished } from 'vitest'
import { request, valuesOf } from './http.js'

/** The header with which a proxy on this machine passes on someone else's request. */
export const VISITOR = { 'x-forwarded-for': '203.0.113.9' }

export const curl = (url, options) => request(url, { headers: {}, ...options })
export const visit = (url, options) => request(url, { headers: VISITOR, ...options })

/** Keeps the messages of a watch stream. */
export function readStream(stream) {
  const messages = []
  const events = new EventEmitter()
  let text = ''
  let parsed = 0
  stream.setEncoding('utf8').on('error', () => {})
  stream.on('data', (chunk) => {
    text += chunk
    const end = text.lastIndexOf('\n\n')
    for (const line of text.slice(parsed, Math.max(parsed, end)).split('\n')) {
      if (line.startsWith('data: ')) messages.push(JSON.parse(line.slice(6)))
    }
    parsed = Math.max(parsed, end)
    events.emit('data')
  })
  const until = async (read) => {
    while (!read()) await once(events, 'data')
    return read()
  }
  const batches = (url) =>
    messages.flatMap(({ batch }) => (batch && (url === undefined || batch.url === url) ? batch : []))
  return {
    stream,
    messages,
    until,
    batches,
    text: () => text,
    closed: new Promise((resolve) => stream.on('close', resolve)),
    /** The first value of each entry so far. */
    said: (url) => valuesOf(batches(url)).map(([first]) => first),
    /** Waits for the batch that has the request's status. */
    answered: (url) => until(() => batches(url).find((batch) => batch.status)),
    message: (type) => until(() => messages.find((message) => message.type === type)),
  }
}

/** A watcher that has been sent the kept requests. */
export async function watch(url, { path = '/__console/stream', headers = {} } = {}) {
  const req = http.get(url + path, { agent: false, headers })
  onTestFinished(() => req.destroy())
  const [res] = await once(req, 'response')
  if (res.statusCode !== 200) throw new Error(`The stream was refused with ${res.statusCode}`)
  const watcher = readStream(res)
  await watcher.message('live')
  return watcher
}
