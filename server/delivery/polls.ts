import { LRUCache } from 'lru-cache'
import { type ClientMessage, PROTOCOL, type ServerMessage } from '../../protocol/wire.js'
import type { StoredRequest } from '../store/recent-requests.js'
import type { BrowserIdentity } from '../store/store.js'
import type { Dispatcher } from './dispatcher.js'
import { HELLO } from './sockets.js'
import type { Tab, TabChannel } from './tab.js'

/** A tab that has not asked for this long is taken as gone. Hidden tabs ask once a second. */
const PRESENCE_MS = 3000
const MAX_TABS = 1000

const HELLO_WITHOUT_SOCKETS = JSON.stringify({
  type: 'hello',
  protocol: PROTOCOL,
  poll: true,
} satisfies ServerMessage)

class Mailbox implements TabChannel {
  messages: string[] = []
  bytes = 0
  /** The requests that entries were sent of since the last poll began. */
  readonly unconfirmed = new Set<StoredRequest>()
  tab!: Tab

  send(json: string, stored?: StoredRequest): void {
    if (stored) this.unconfirmed.add(stored)
    this.messages.push(json)
    this.bytes += json.length
  }

  buffered(): number {
    return this.bytes
  }

  /** Nothing piles up here past the backlog's limit, and a tab that stops asking expires. */
  drop(): void {}

  empty(): string[] {
    const { messages } = this
    this.messages = []
    this.bytes = 0
    return messages
  }
}

/**
 * Delivery over plain HTTP, for where no socket gets through. A poll is answered at once: one that
 * waited would hold one of the six connections that a browser allows the app.
 */
export class Polls {
  private readonly mailboxes: LRUCache<string, Mailbox>

  constructor(private readonly dispatcher: Dispatcher) {
    this.mailboxes = new LRUCache({
      max: MAX_TABS,
      ttl: PRESENCE_MS,
      ttlAutopurge: true,
      dispose: (mailbox) => dispatcher.disconnect(mailbox.tab),
    })
  }

  /** Takes a tab's messages and returns ours, as a JSON array. */
  async exchange(
    tabId: string,
    caller: BrowserIdentity,
    messages: ClientMessage[],
    takesSockets = true,
  ): Promise<string> {
    const hello = takesSockets ? HELLO : HELLO_WITHOUT_SOCKETS
    // An empty poll only asks whether the server is up, and must not displace the tab's socket.
    if (messages.length === 0) return `[${hello}]`
    let mailbox = this.mailboxes.get(tabId)
    if (!mailbox || !this.dispatcher.isConnected(mailbox.tab)) {
      mailbox = new Mailbox()
      mailbox.tab = this.dispatcher.connect(tabId, caller, mailbox)
    }
    this.mailboxes.set(tabId, mailbox)

    // The last answer may have been lost. The claims in this poll say what did arrive.
    const previews = mailbox.empty().filter((json) => json.startsWith('{"type":"preview"'))
    for (const stored of mailbox.unconfirmed) mailbox.tab.rewind(stored)
    mailbox.unconfirmed.clear()
    this.dispatcher.hear(mailbox.tab, messages)
    // With a shared store the last poll may have gone to another process, and claims take a round trip.
    const isBehind = !mailbox.tab.isCaughtUp || messages.some((message) => message.type === 'claim')
    if (isBehind) await this.dispatcher.syncForTabs()
    mailbox.tab.pump()
    return `[${[hello, ...previews, ...mailbox.empty()].join(',')}]`
  }

  close(): void {
    this.mailboxes.clear()
  }
}
