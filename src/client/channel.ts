import type { ClientMessage, ServerMessage } from '../protocol/wire.js'
import { tab } from './tab.js'

interface Speaker {
  /** With `again`, it repeats whatever is not confirmed. */
  messages(again: boolean): ClientMessage[]
  hear(message: ServerMessage): void
}

/** The browser prints each failed connection, so they are tried sparingly. */
const SOCKET_TRIES = 2
const MAX_RETRY_MS = 15_000
const POLL_MS = 500
/** Some proxies neither pass an upgrade on nor refuse it. */
const CONNECT_MS = 3000

/** A WebSocket to the server or, where none gets through, polling. It reconnects by itself. */
export class Channel {
  private socket: WebSocket | undefined
  private socketFailures = 0
  private retryMs = 0
  private timer: number | undefined
  private isPolling = false
  private isSending = false
  private isStopped = false

  constructor(
    private readonly url: string,
    private readonly speaker: Speaker,
  ) {}

  /** `pollsFirst` is for a server that may have had no request yet, and so would refuse a socket. */
  start(pollsFirst?: boolean): void {
    // No server accepts a sandboxed frame's origin, and trying would only print errors.
    this.isStopped = origin === 'null'
    if (this.isStopped) return
    if (pollsFirst) {
      this.later(0)
      return
    }
    const fail = () => {
      this.drop()
      this.socketFailures++
      this.later(isOpen ? POLL_MS : 0)
    }
    let isOpen = false
    try {
      this.socket = new WebSocket(`ws${this.url.slice(4)}/socket?tab=${tab.id}`)
    } catch {
      fail()
      return
    }
    this.timer = setTimeout(fail, CONNECT_MS)
    this.socket.onclose = fail
    this.socket.onopen = () => {
      isOpen = true
      clearTimeout(this.timer)
      this.send(true)
    }
    this.socket.onmessage = ({ data }) => {
      const message: ServerMessage = JSON.parse(data)
      // A socket that opens and is then ended at once must not count as working.
      if (message.type !== 'hello') this.socketFailures = -1
      this.speaker.hear(message)
    }
  }

  stop(): void {
    this.isStopped = true
    this.drop()
  }

  /** There is reason to think that the server is up, or that somebody is waiting for it. */
  wake(): void {
    if (!this.socket && !this.isStopped) this.later(0)
  }

  send(again = false): void {
    const { socket } = this
    // Not `WebSocket.OPEN`: a page may have removed the class, and then polls.
    if (socket && socket.readyState === socket.OPEN) socket.send(JSON.stringify(this.speaker.messages(again)))
  }

  sendSoon(): void {
    if (this.isSending) return
    this.isSending = true
    queueMicrotask(() => {
      this.isSending = false
      this.send()
    })
  }

  private drop(): void {
    clearTimeout(this.timer)
    const { socket } = this
    this.socket = undefined
    if (!socket) return
    socket.onclose = socket.onopen = socket.onmessage = null
    // Closing one that is still connecting would print a warning.
    if (socket.readyState === WebSocket.CONNECTING) socket.onopen = () => socket.close()
    else socket.close()
  }

  private later(ms: number): void {
    clearTimeout(this.timer)
    this.timer = setTimeout(() => this.poll(), ms)
  }

  /** Also comes before each new socket: a server learns of its HTTP server from a plain request. */
  private async poll(): Promise<void> {
    if (this.isPolling) return
    this.isPolling = true
    const wantsSocket = this.socketFailures < SOCKET_TRIES
    let answer: ServerMessage[] | undefined
    try {
      const body = JSON.stringify(wantsSocket ? [] : this.speaker.messages(true))
      const response = await fetch(`${this.url}/poll?tab=${tab.id}`, {
        method: 'POST',
        credentials: 'include',
        signal: AbortSignal.timeout(MAX_RETRY_MS * 2),
        body,
      })
      answer = await response.json()
    } catch {
      // Tried again below.
    }
    this.isPolling = false
    const isUp = Array.isArray(answer) && answer[0]?.type === 'hello'
    if (isUp) for (const message of answer as ServerMessage[]) this.speaker.hear(message)
    if (this.isStopped || this.socket) return
    clearTimeout(this.timer)
    if (isUp) {
      this.retryMs = 0
      if (this.socketFailures < SOCKET_TRIES) this.start()
      else this.later(POLL_MS)
    } else {
      // The sockets may have failed only because the server was going down.
      this.socketFailures = Math.min(this.socketFailures, SOCKET_TRIES - 1)
      this.retryMs = Math.min(MAX_RETRY_MS, this.retryMs * 2 || POLL_MS)
      if (!document.hidden || this.retryMs < MAX_RETRY_MS) this.later(this.retryMs)
    }
  }
}
