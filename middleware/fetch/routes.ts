// The requests that our own routes answer.
import type { LiveBody, Reply, RequestBody } from '../response/port.js'
import { type Follower, relay } from './body.js'
import { headersOf } from './head.js'

/** How much of a live body may wait for its reader. */
const LIVE_BYTES = 64 * 1024
const NO_BODY = [204, 205, 304]

/** Resolves to `undefined` for a body that is over the limit or was broken off. */
export async function readBody(request: Request, limit: number): Promise<RequestBody | undefined> {
  if (Number(request.headers.get('content-length')) > limit) return undefined
  const chunks: Uint8Array[] = []
  let size = 0
  try {
    for await (const chunk of request.body ?? []) {
      size += chunk.length
      if (size > limit) return undefined
      chunks.push(chunk)
    }
  } catch {
    return undefined
  }
  return { bytes: Buffer.concat(chunks) }
}

export function responseOf({ status, headers, body }: Reply, method: string, follower: Follower): Response {
  const init = { status, headers: headersOf(headers) }
  if (typeof body !== 'string' && method !== 'HEAD') {
    const stream = typeof body === 'function' ? liveStream(body) : body
    return new Response(relay(stream.getReader(), follower) as ReadableStream, init)
  }
  follower.onEnd('finished')
  if (typeof body === 'object') body.cancel().catch(() => {})
  return new Response(typeof body === 'string' && !NO_BODY.includes(status) ? body : null, init)
}

function liveStream(body: LiveBody): ReadableStream<Uint8Array> {
  let listener: ReturnType<LiveBody> | undefined
  let isOpen = true
  const close = () => {
    isOpen = false
    listener?.onClose()
  }
  return new ReadableStream<Uint8Array>(
    {
      start(stream) {
        listener = body({
          write(text) {
            if (isOpen) stream.enqueue(Buffer.from(text))
            return isOpen && (stream.desiredSize ?? 0) > 0
          },
          get isIdle() {
            return stream.desiredSize === LIVE_BYTES
          },
          end() {
            if (!isOpen) return
            stream.close()
            close()
          },
        })
      },
      // Later, because a write can bring a pull, and the writer is not ready to be called from there.
      pull: () => Promise.resolve().then(() => listener?.onDrain()),
      cancel: close,
    },
    { highWaterMark: LIVE_BYTES, size: (chunk) => chunk.length },
  )
}
