import { LRUCache } from 'lru-cache'
import type { ClientMessage } from '../../protocol/wire.js'
import type { Kept } from './archive.js'
import type { Hub } from './hub.js'
import { HELLO } from './sockets.js'
import type { Caller } from './store.js'
import type { Line, Tab } from './tab.js'

/** A tab that has not asked for this long is taken as gone. Hidden tabs ask once a second. */
const PRESENCE_MS = 3000
const MAX_TABS = 1000

class Mailbox implements Line {
  messages: string[] = []
  bytes = 0
  /** The requests that entries were sent of since the last poll began. */
  readonly unconfirmed = new Set<Kept>()
  tab!: Tab

  send(json: string, kept?: Kept): void {
    if (kept) this.unconfirmed.add(kept)
    this.messages.push(json)
    this.bytes += json.length
  }

  buffered(): number {
    return this.bytes
  }

  /** Nothing piles up here past a full line, and a tab that stops asking expires. */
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

  constructor(private readonly hub: Hub) {
    this.mailboxes = new LRUCache({
      max: MAX_TABS,
      ttl: PRESENCE_MS,
      ttlAutopurge: true,
      dispose: (mailbox) => hub.disconnect(mailbox.tab),
    })
  }

  /** Takes a tab's messages and returns ours, as a JSON array. */
  async exchange(tabId: string, caller: Caller, messages: ClientMessage[]): Promise<string> {
    // An empty poll only asks whether the server is up, and must not displace the tab's socket.
    if (messages.length === 0) return `[${HELLO}]`
    let mailbox = this.mailboxes.get(tabId)
    if (!mailbox || !this.hub.isConnected(mailbox.tab)) {
      mailbox = new Mailbox()
      mailbox.tab = this.hub.connect(tabId, caller, mailbox)
    }
    this.mailboxes.set(tabId, mailbox)

    // The last answer may have been lost. The claims in this poll say what did arrive.
    const previews = mailbox.empty().filter((json) => json.startsWith('{"type":"preview"'))
    for (const kept of mailbox.unconfirmed) mailbox.tab.rewind(kept)
    mailbox.unconfirmed.clear()
    this.hub.hear(mailbox.tab, messages)
    // With a shared store the last poll may have gone to another process, and claims take a round trip.
    const isBehind = !mailbox.tab.isCaughtUp || messages.some((message) => message.type === 'claim')
    if (isBehind) await this.hub.syncForTabs()
    mailbox.tab.pump()
    return `[${[HELLO, ...previews, ...mailbox.empty()].join(',')}]`
  }

  close(): void {
    this.mailboxes.clear()
  }
}
