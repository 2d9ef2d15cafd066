import type { Limits } from '../../protocol/limits.js'
import type { WatchMessage } from '../../protocol/watch.js'
import { randomUUID } from '../runtime/node.js'
import type { EncodedBatch } from '../store/store.js'

/** The way to a watcher: the response to its request. */
export interface WatchChannel {
  /** Returns whether there is room for more. If not, {@link Watcher.resume} is called when there is. */
  send(json: string): boolean
  end(): void
}

/** About what a waiting message takes up besides its text. */
const MESSAGE_BYTES = 64

export const encode = (message: WatchMessage) => JSON.stringify(message)

/** A batch is encoded already, and can be large. */
export const batchMessage = (json: string, isUntrusted = false) =>
  `{"type":"batch",${isUntrusted ? '"untrusted":true,' : ''}"batch":${json}}`

/** Messages, and kept batches, which become text only when their turn comes. */
export type Past = (string | EncodedBatch)[]

/** One reader of the watch stream, and the messages that wait for it. */
export class Watcher {
  readonly id = randomUUID()
  readonly since = Date.now()
  /** What is being sent, last first. The past does not count as backlog: the store holds it anyway. */
  private sending: Past
  private waiting: string[] = []
  private isLive = false
  private bytes = 0
  private missed = 0
  private isPaused = true

  /** Sends nothing until the first {@link resume}. */
  constructor(
    readonly channel: WatchChannel,
    /** The messages of the kept requests, or `undefined` for a reader that wants none. */
    past: Past | undefined,
    private readonly limits: Limits,
    readonly wantsPast = past !== undefined,
  ) {
    this.sending = past?.reverse() ?? []
  }

  send(message: string, isUntrusted = false): void {
    const size = message.length + MESSAGE_BYTES
    // Visitors get half of the room, so that their flood never pushes out the developer's requests.
    const room = this.limits.backlogBytes / (isUntrusted ? 2 : 1)
    if (this.bytes > 0 && this.bytes + size > room) {
      if (isUntrusted) {
        this.missed++
        return
      }
      this.missed += this.sending.length + this.waiting.length
      this.sending = []
      this.waiting = []
      this.bytes = 0
    }
    this.waiting.push(message)
    this.bytes += size
    this.pump()
  }

  resume(): void {
    this.isPaused = false
    this.pump()
  }

  private pump(): void {
    while (!this.isPaused) {
      const message = this.next()
      if (message === undefined) return
      this.isPaused = !this.channel.send(message)
    }
  }

  private next(): string | undefined {
    if (this.sending.length === 0) {
      if (!this.isLive) {
        this.isLive = true
        return encode({ type: 'live' })
      }
      if (this.missed > 0) {
        const text = `${this.missed} batches of entries were dropped because this reader fell behind; raise limits.backlogBytes`
        this.missed = 0
        return encode({ type: 'missed', text })
      }
      this.sending = this.waiting.reverse()
      this.waiting = []
    }
    const message = this.sending.pop()
    if (typeof message === 'object') return batchMessage(message.json)
    if (message !== undefined && this.isLive) this.bytes -= message.length + MESSAGE_BYTES
    return message
  }
}
