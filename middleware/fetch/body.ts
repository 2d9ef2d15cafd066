// Reading the app's body, and handing it on with its back-pressure, errors and cancellation intact.
import { setImmediate as nextTurn } from 'node:timers/promises'

/** Bun allows strings too. */
export type Chunk = Uint8Array | string

type Read = { done: false; value: Chunk } | { done: true; value?: unknown }

export interface Source {
  read(): Promise<Read>
  cancel(reason: unknown): Promise<void>
}

export interface Opened {
  /** From the first chunk on. */
  source: Source
  /** The first chunk, if it was there at once. */
  start: Buffer | undefined
  /** Whether that chunk is the whole body. */
  isWhole: boolean
}

export function bytesOf(chunk: Chunk): Buffer {
  if (!ArrayBuffer.isView(chunk)) return Buffer.from(chunk)
  return Buffer.from(chunk.buffer, chunk.byteOffset, chunk.byteLength)
}

/**
 * A `Response` does not say whether its body is a stream or was complete from the start, and only a
 * complete one keeps its length. So this takes what comes within one turn, up to two chunks.
 */
export async function open(body: ReadableStream<Chunk>): Promise<Opened> {
  const reader = body.getReader()
  const turn = nextTurn()
  const reads: Promise<Read>[] = []
  const peek = () => {
    const read = reader.read()
    reads.push(read)
    // An error comes again when the read is replayed.
    return Promise.race([read, turn]).catch(() => undefined)
  }
  const first = (await peek())?.value
  const start = first instanceof Uint8Array || typeof first === 'string' ? bytesOf(first) : undefined
  // A copy, since the app may reuse its buffer for the next chunk.
  const kept = start && Buffer.from(start)
  if (kept) reads[0] = Promise.resolve({ done: false, value: kept })
  const isWhole = kept !== undefined && (await peek())?.done === true
  const source: Source = {
    read: () => reads.shift() ?? reader.read(),
    cancel: (reason) => reader.cancel(reason),
  }
  return { source, start: kept, isWhole }
}

export interface Follower {
  /** Runs a step that may run the app's code. */
  enter<T>(step: () => T): T
  onError(error: unknown): void
  onEnd(event: 'finished' | 'aborted'): void
}

/** A stream that reads from `source` only when it is read itself. */
export function relay(source: Source, { enter, onError, onEnd }: Follower): ReadableStream<Chunk> {
  let isCancelled = false
  return new ReadableStream<Chunk>(
    {
      async pull(stream) {
        try {
          const { done, value } = await enter(() => source.read())
          if (isCancelled) return
          if (!done) return stream.enqueue(value)
          stream.close()
          onEnd('finished')
        } catch (error) {
          onError(error)
          onEnd('aborted')
          throw error
        }
      },
      cancel(reason) {
        isCancelled = true
        const cancelled = enter(() => source.cancel(reason))
        onEnd('aborted')
        return cancelled
      },
    },
    { highWaterMark: 0 },
  )
}
