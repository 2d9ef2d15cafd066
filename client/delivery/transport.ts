import type { ClientMessage, ServerMessage } from '../../protocol/wire.js'
import { canProbe, probe } from './quiet-probe.js'
import { tab } from './tab.js'

interface Peer {
  /** The messages to send now. With `resend`, those too that the server has not confirmed. */
  outgoing(resend: boolean): ClientMessage[]
  onMessage(message: ServerMessage): void
}

/** After this many failed sockets the tab only polls, because the browser prints each failure in red. */
const SOCKET_TRIES = 2
/** How long a socket may take to open. Some proxies neither pass an upgrade on nor refuse it. */
const CONNECT_MS = 3000
const POLL_MS = 500
/** The longest wait between silent probes for a stopped server. */
const MAX_PROBE_MS = 2000
/** Where the page cannot probe, the wait before its first retry: long enough for a usual restart. */
const RESTART_MS = 3000
/** The longest wait between retries that may print a red line. */
const MAX_RETRY_MS = 15_000

const EMPTY_POLL: RequestInit = { method: 'POST', credentials: 'include', body: '[]' }

/** A WebSocket to the server or, where none gets through, polling. It reconnects by itself. */
export class Transport {
  private socket: WebSocket | undefined
  private socketFailures = 0
  private retryMs = 0
  /** When the next poll is due, by `performance.now()`. */
  private dueAt = 0
  private timer: number | undefined
  private isPolling = false
  /** The server has dropped the socket or failed a poll, and has shown no sign of life since. */
  private mayBeDown = false
  private isSendQueued = false
  private isStopped = false

  constructor(
    private readonly url: string,
    private readonly peer: Peer,
  ) {}

  /** Opens a socket. Pass `pollsFirst` if the bridge may have seen no request yet: until then it takes no socket. */
  start(pollsFirst = this.socketFailures >= SOCKET_TRIES): void {
    // No server accepts a sandboxed frame's origin, and trying would only print errors.
    this.isStopped = origin === 'null'
    if (this.isStopped) return
    if (pollsFirst) {
      this.schedulePoll(0)
      return
    }
    const fail = () => {
      this.closeSocket()
      this.socketFailures++
      this.mayBeDown = isOpen
      this.schedulePoll(isOpen ? (canProbe() ? POLL_MS : RESTART_MS) : 0)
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
      // Only a message after the greeting proves that sockets work, since a proxy may open one and end
      // it at once. The count is -1 so that this socket's own close does not count as a failure.
      if (message.type !== 'hello') this.socketFailures = -1
      this.peer.onMessage(message)
    }
  }

  stop(): void {
    this.isStopped = true
    this.closeSocket()
  }

  /**
   * With no socket, polls now, unless that would likely fail and print a red line. Pass `isUp` when
   * a response has just come from the server.
   */
  wake(isUp = false): void {
    if (isUp) this.mayBeDown = false
    if (this.socket || this.isStopped) return
    this.schedulePoll(!this.mayBeDown || canProbe() ? 0 : Math.max(0, this.dueAt - performance.now()))
  }

  send(resend = false): void {
    const { socket } = this
    // Not `WebSocket.OPEN`: a page may have removed the class, and then polls.
    if (socket && socket.readyState === socket.OPEN) socket.send(JSON.stringify(this.peer.outgoing(resend)))
  }

  /** Sends once for all the calls in this turn. */
  sendSoon(): void {
    if (this.isSendQueued) return
    this.isSendQueued = true
    queueMicrotask(() => {
      this.isSendQueued = false
      this.send()
    })
  }

  private closeSocket(): void {
    clearTimeout(this.timer)
    const { socket } = this
    this.socket = undefined
    if (!socket) return
    socket.onclose = socket.onopen = socket.onmessage = null
    // Closing one that is still connecting would print a warning.
    if (socket.readyState === WebSocket.CONNECTING) socket.onopen = () => socket.close()
    else socket.close()
  }

  private schedulePoll(ms: number): void {
    clearTimeout(this.timer)
    this.dueAt = performance.now() + ms
    this.timer = setTimeout(() => this.poll(), ms)
  }

  /**
   * Polls once, then opens a socket or schedules the next poll. A poll comes before each new socket,
   * because a restarted bridge can take upgrades only after a plain request has shown it its server.
   */
  private async poll(): Promise<void> {
    if (this.isPolling) return
    this.isPolling = true
    const url = `${this.url}/poll?tab=${tab.id}`
    const status = this.mayBeDown ? await probe(url, EMPTY_POLL) : undefined
    // `mayBeDown` is read again, because a response may have cleared it during the probe.
    const isKnownDown = this.mayBeDown && status !== undefined && status !== 200
    const answer = isKnownDown ? undefined : await this.post(url)
    this.isPolling = false
    for (const message of answer ?? []) this.peer.onMessage(message)
    if (this.isStopped || this.socket) return
    clearTimeout(this.timer)
    this.mayBeDown = !answer
    if (!answer) return this.backOff(isKnownDown && (status === 0 || status >= 500))
    this.retryMs = 0
    if (this.socketFailures >= SOCKET_TRIES) return this.schedulePoll(POLL_MS)
    // That poll was empty, so where the server takes no socket the next one follows at once.
    if ((answer[0] as { poll?: true }).poll) this.socketFailures = SOCKET_TRIES
    this.start()
  }

  /** Schedules the retry of a failed poll. `isRestarting` says that a probe found no server, not one that refuses. */
  private backOff(isRestarting: boolean): void {
    // A socket gets another try, since the earlier ones may have failed only because the server was stopping.
    this.socketFailures = Math.min(this.socketFailures, SOCKET_TRIES - 1)
    const longest = isRestarting && !document.hidden ? MAX_PROBE_MS : MAX_RETRY_MS
    this.retryMs = canProbe() ? Math.min(longest, this.retryMs * 2 || POLL_MS) : MAX_RETRY_MS
    this.schedulePoll(this.retryMs)
    // A hidden tab stops trying at the longest wait, until `wake` is called.
    if (document.hidden && this.retryMs === MAX_RETRY_MS) clearTimeout(this.timer)
  }

  /** The bridge's answer to a poll, or `undefined` if something else answered, or nothing did. */
  private async post(url: string): Promise<ServerMessage[] | undefined> {
    try {
      // If a socket is to follow, the messages wait for it.
      const body = JSON.stringify(this.socketFailures < SOCKET_TRIES ? [] : this.peer.outgoing(true))
      const response = await fetch(url, {
        ...EMPTY_POLL,
        body,
        signal: AbortSignal.timeout(MAX_RETRY_MS * 2),
      })
      const answer = await response.json()
      return Array.isArray(answer) && answer[0]?.type === 'hello' ? answer : undefined
    } catch {
      return undefined
    }
  }
}
