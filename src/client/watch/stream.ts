// Reads the server's events with `fetch`. EventSource gives up at a proxy's 502, does not say why it
// failed, and cannot make the server wait for a page that is busy.
import { HEARTBEAT_MS, STREAM_ROUTE, type WatchMessage } from '../../protocol/watch.js'
import { PROTOCOL } from '../../protocol/wire.js'
import { isPrinting } from '../printer.js'
import { BASE } from './base.js'

const FIRST_RETRY_MS = 250
const LAST_RETRY_MS = 4000
/** A connection can die without a word, as when a laptop sleeps. */
const SILENCE_MS = 3 * HEARTBEAT_MS
/** Reading gives the page its turn after this long. */
const SLICE_MS = 10

/** With `refused` something answers, but not with the stream. `outdated` is final. */
export type Loss = 'lost' | 'refused' | 'outdated'

export interface Reader {
  hear(message: WatchMessage, size: number): void
  lose(why: Loss): void
}

/** A timer would be slowed to one a second in a hidden tab. */
function nextTurn(): Promise<void> {
  const { port1, port2 } = new MessageChannel()
  return new Promise((resolve) => {
    port1.onmessage = () => resolve(port1.close())
    port2.postMessage(0)
  })
}

/** The server writes each event's JSON on one line. */
async function* eventsOf(body: ReadableStream<BufferSource>, onData: () => void): AsyncGenerator<string> {
  const chunks = body.pipeThrough(new TextDecoderStream()).getReader()
  let rest = ''
  for (let chunk = await chunks.read(); !chunk.done; chunk = await chunks.read()) {
    onData()
    const lines = chunk.value.split('\n')
    lines[0] = rest + lines[0]
    rest = lines.pop() as string
    for (const line of lines) if (line.startsWith('data:')) yield line.slice('data:'.length)
  }
}

async function listen(
  reader: Reader,
  signal: AbortSignal,
  onData: () => void,
  onLive: () => void,
): Promise<Loss> {
  const headers = { Accept: 'text/event-stream' }
  const response = await fetch(`${BASE}/${STREAM_ROUTE}`, {
    headers,
    signal,
    cache: 'no-store',
    redirect: 'manual',
  })
  if (response.status >= 500 || response.status === 429) return 'lost'
  if (!response.body || !response.headers.get('content-type')?.startsWith(headers.Accept)) return 'refused'
  let sliceEnd = 0
  for await (const data of eventsOf(response.body, onData)) {
    const message: WatchMessage = JSON.parse(data)
    if (message.type === 'hello' && message.protocol !== PROTOCOL) return 'outdated'
    if (message.type === 'live') onLive()
    reader.hear(message, data.length)
    // What the console has yet to print waits on the server, which has a limit for it.
    while (isPrinting() || performance.now() > sliceEnd) {
      await nextTurn()
      sliceEnd = performance.now() + SLICE_MS
    }
  }
  return 'lost'
}

/** Ends early when the person comes back to the page. */
function pause(ms: number): Promise<void> {
  return new Promise((resolve) => {
    const end = () => {
      clearTimeout(timer)
      removeEventListener('focus', end)
      resolve()
    }
    const timer = setTimeout(end, ms)
    addEventListener('focus', end)
  })
}

/** Follows the stream, and connects again whenever it ends. */
export async function follow(reader: Reader): Promise<void> {
  let wait = FIRST_RETRY_MS
  const onLive = () => {
    wait = FIRST_RETRY_MS
  }
  for (;;) {
    const connection = new AbortController()
    let watchdog: number | undefined
    const onData = () => {
      clearTimeout(watchdog)
      watchdog = setTimeout(() => connection.abort(), SILENCE_MS)
    }
    onData()
    const why = await listen(reader, connection.signal, onData, onLive).catch((): Loss => 'lost')
    clearTimeout(watchdog)
    connection.abort()
    reader.lose(why)
    if (why === 'outdated') return
    await pause(wait)
    wait = Math.min(wait * 2, LAST_RETRY_MS)
  }
}
