// Reads the server's events with `fetch`. EventSource gives up at a proxy's 502, does not say why it
// failed, and cannot make the server wait for a page that is busy.
import { readEvents, SILENCE_MS, STREAM_ROUTE, type WatchMessage } from '../../protocol/watch.js'
import { PROTOCOL } from '../../protocol/wire.js'
import { isPrinting } from '../console/printer.js'
import { forbidWorkers, probe } from '../delivery/quiet-probe.js'
import { BASE } from './model/base.js'

const FIRST_RETRY_MS = 250
const LAST_RETRY_MS = 4000
/** Reading gives the page its turn after this long. */
const SLICE_MS = 10

/** With `refused` something answers, but not with the stream. `outdated` is final. */
export type Loss = 'lost' | 'refused' | 'outdated'

interface StreamListener {
  /** `size` is the length of the message's JSON. */
  onMessage(message: WatchMessage, size: number): void
  onLoss(why: Loss): void
}

/** Lets the event loop run once. A timer would be slowed to one a second in a hidden tab. */
function nextTurn(): Promise<void> {
  const { port1, port2 } = new MessageChannel()
  return new Promise((resolve) => {
    port1.onmessage = () => resolve(port1.close())
    port2.postMessage(0)
  })
}

/** Why there is no stream, by the status that came in its place. 0 is for no answer. */
const lossFor = (status: number): Loss =>
  status === 0 || status === 429 || status >= 500 ? 'lost' : 'refused'

/** Asks for a file that only a watcher may have. The stream itself would take one of the watchers' places. */
const probeServer = () => probe(`${BASE}/watch.js`, { method: 'HEAD', cache: 'no-store', redirect: 'manual' })

/** Reads the stream until it ends, and says why it did. */
async function readStream(onMessage: StreamListener['onMessage']): Promise<Loss> {
  const connection = new AbortController()
  const abort = () => connection.abort()
  const timeout = setTimeout(abort, SILENCE_MS)
  try {
    const headers = { Accept: 'text/event-stream' }
    const response = await fetch(`${BASE}/${STREAM_ROUTE}`, {
      headers,
      signal: connection.signal,
      cache: 'no-store',
      redirect: 'manual',
    }).finally(() => clearTimeout(timeout))
    if (response.type === 'opaqueredirect') return 'refused'
    const isStream = response.ok && response.headers.get('content-type')?.startsWith(headers.Accept)
    if (!isStream || !response.body) return lossFor(response.status)
    const chunks = response.body.pipeThrough(new TextDecoderStream()).getReader()
    let sliceEnd = 0
    for await (const data of readEvents(() => chunks.read(), abort)) {
      const message: WatchMessage = JSON.parse(data)
      if (message.type === 'hello' && message.protocol !== PROTOCOL) return 'outdated'
      onMessage(message, data.length)
      // Reading waits for the console, so that a backlog stays on the server, which has a limit for it.
      while (isPrinting() || performance.now() > sliceEnd) {
        await nextTurn()
        sliceEnd = performance.now() + SLICE_MS
      }
    }
    return 'lost'
  } catch {
    return 'lost'
  } finally {
    abort()
  }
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
export async function follow({ onMessage, onLoss }: StreamListener): Promise<void> {
  // The page has just loaded, so the server is up. A worker that says otherwise lacks the page's
  // cookies or its network access, and would keep the page from ever reconnecting.
  void probeServer().then((status) => status === 200 || forbidWorkers())
  let wait = FIRST_RETRY_MS
  const connect = () =>
    readStream((message, size) => {
      if (message.type === 'live') wait = FIRST_RETRY_MS
      onMessage(message, size)
    })
  let why = await connect()
  while (why !== 'outdated') {
    onLoss(why)
    await pause(wait)
    wait = Math.min(wait * 2, LAST_RETRY_MS)
    // A failed request of the page's own would print a red line in its console.
    const status = (await probeServer()) ?? 200
    why = status === 200 ? await connect() : lossFor(status)
  }
  onLoss(why)
}
