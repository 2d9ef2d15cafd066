import type { SentMessage } from '../../protocol/wire.js'
import type { RecentRequests } from '../store/recent-requests.js'
import type { BrowserIdentity, ClaimRecord } from '../store/store.js'
import { isSameBrowser } from './likely-tab.js'
import type { Tab } from './tab.js'

/** A message and its tab's report come by different connections, so each waits this long for the other. */
const SETTLE_MS = 30
const KEPT_MS = 3000
const MAX_KEPT = 500

/** One of the app's own sockets. */
export interface HeldSocket {
  readonly caller: BrowserIdentity
  /** The tab that has sent what this socket received. */
  holder?: string
  /** The request that carried its message, or else the id of its first entries. */
  firstId?: string
  /** The tab that has `firstId`, which stands in for the holder. */
  guess?: string | undefined
}

interface Dated {
  at: number
}
type Received = Dated & { socket: HeldSocket; mark: number }
type Report = Dated & { tab: Tab; mark: number }
type Unclaimed = Dated & { socket: HeldSocket; id: string }

/**
 * Finds the tab that holds each of the app's WebSockets, by pairing the messages that the server
 * receives with those that tabs say they have sent. It claims the socket's entries for that tab.
 */
export class SocketHolders {
  private received: Received[] = []
  private reports: Report[] = []
  private unclaimed: Unclaimed[] = []
  private timer: NodeJS.Timeout | undefined

  constructor(
    private readonly recent: RecentRequests,
    private readonly publish: (claim: ClaimRecord) => void,
  ) {}

  receive(socket: HeldSocket, mark: number): void {
    if (this.received.push({ socket, mark, at: performance.now() }) > MAX_KEPT) this.received.shift()
    this.schedule()
  }

  hear(tab: Tab, sent: SentMessage[]): void {
    if (sent.length === 0) return
    const now = performance.now()
    const reports = sent.map(([mark, age]) => ({ tab, mark, at: now - age }))
    this.reports = this.reports.concat(reports).slice(-MAX_KEPT)
    this.schedule()
  }

  /** The entries with this id are the socket's. If its tab is not found soon, the most likely one gets them. */
  assign(socket: HeldSocket, id: string): void {
    socket.firstId ??= id
    this.unclaimed.push({ socket, id, at: performance.now() })
    this.schedule()
  }

  /** Pairs and claims what it can, without waiting any longer. */
  settle(): void {
    clearTimeout(this.timer)
    this.timer = undefined
    const oldest = performance.now() - KEPT_MS
    const isFresh = ({ at }: Dated) => at > oldest
    this.received = this.received.filter(isFresh)
    this.reports = this.reports.filter(isFresh).sort((one, other) => one.at - other.at)
    // Two tabs may send the same text. A socket then stays with its tab, and new ones pair up in order.
    this.pair((socket, tab) => socket.holder === tab.id)
    this.pair((socket, tab) => socket.holder === undefined || socket.holder === tab.id)
    this.pair(() => true)
    this.unclaimed = this.unclaimed.filter((item) => !this.claim(item) && isFresh(item))
    if (this.unclaimed.length > 0) this.schedule()
  }

  private schedule(): void {
    this.timer ??= setTimeout(() => this.settle(), SETTLE_MS).unref()
  }

  private pair(fits: (socket: HeldSocket, tab: Tab) => boolean): void {
    this.received = this.received.filter(({ socket, mark }) => {
      const index = this.reports.findIndex(
        // Threat: a colleague who is trusted too claims a socket by guessing what it carries.
        (report) =>
          report.mark === mark && fits(socket, report.tab) && isSameBrowser(socket.caller, report.tab),
      )
      if (index < 0) return true
      socket.holder = (this.reports.splice(index, 1)[0] as Report).tab.id
      return false
    })
  }

  private claim({ socket, id }: Unclaimed): boolean {
    socket.guess ??= this.recent.get(socket.firstId as string)?.owner
    const tab = socket.holder ?? socket.guess
    if (tab === undefined) return false
    this.publish({ type: 'claim', tab, ids: [[id, 0]], guess: socket.holder === undefined })
    return true
  }
}
