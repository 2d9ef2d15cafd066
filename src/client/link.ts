import {
  type ClientMessage,
  type Count,
  type Envelope,
  PROTOCOL,
  type ServerMessage,
} from '../protocol/wire.js'
import { Channel } from './channel.js'
import { Ledger } from './ledger.js'
import { notice, print } from './printer.js'
import type { Trust } from './responses.js'
import { handedOver, tabState } from './tab.js'

/** Keeps a message well under the server's 64 KB. */
const CLAIMS_PER_MESSAGE = 500
const MAX_CLAIMS = 5000

/** This tab's dealings with one bridge: it claims its requests, and prints what it is sent. */
export class Link {
  readonly channel: Channel
  private readonly ledger = new Ledger((batch) => print(batch, this.url))
  /** Claims that the server has not confirmed, and whether each is on its way. */
  private readonly claims = new Map<string, boolean>()
  private outdated = false

  constructor(
    readonly url: string,
    pollsFirst?: boolean,
  ) {
    this.channel = new Channel(url, this)
    for (const claim of handedOver(url)) {
      this.ledger.granted(claim)
      this.claim(claim[0])
    }
    this.channel.start(pollsFirst)
  }

  receive(envelope: Envelope, url: string, trust: Trust): void {
    // A cached response says nothing of the server as it is now.
    if (envelope.protocol !== PROTOCOL && trust === 'none') return
    if (!this.speaks(envelope.protocol)) return
    this.ledger.response(envelope, url, trust)
    for (const [id] of envelope.ids) this.claim(id)
    this.channel.wake()
  }

  hear(message: ServerMessage): void {
    if (this.outdated) return
    switch (message.type) {
      case 'hello':
        this.speaks(message.protocol)
        break
      case 'claimed':
        for (const [id, owed] of message.ids) {
          const isConfirmed = owed < 0 || owed >= this.ledger.count(id)
          this.ledger.granted([id, owed])
          if (isConfirmed) this.claims.delete(id)
          if (owed >= 0 && owed < this.ledger.count(id) && isConfirmed) this.claim(id)
        }
        break
      case 'batch':
        this.ledger.batch(message.batch, message.owed)
        this.claim(message.batch.id)
        break
      case 'preview':
        this.ledger.batch(message.batch, message.batch.from)
        break
      default:
        message satisfies never
    }
  }

  /** What to say next. Claims come first, so that the server resends nothing that was printed. */
  messages(again: boolean): ClientMessage[] {
    const ids: Count[] = []
    for (const [id, isSent] of this.claims) {
      if (isSent && !again) continue
      const isRoom = ids.length < CLAIMS_PER_MESSAGE
      this.claims.set(id, isRoom)
      if (isRoom) ids.push([id, this.ledger.count(id)])
      else this.channel.sendSoon()
    }
    return ids.length > 0 ? [{ type: 'claim', ids }, tabState()] : [tabState()]
  }

  unconfirmed(): Count[] {
    return [...this.claims.keys()].map((id) => [id, this.ledger.count(id)])
  }

  private claim(id: string): void {
    this.claims.set(id, false)
    if (this.claims.size > MAX_CLAIMS) this.claims.delete(this.claims.keys().next().value as string)
    this.channel.sendSoon()
  }

  private speaks(protocol: string): boolean {
    if (protocol !== PROTOCOL && !this.outdated) {
      this.outdated = true
      this.channel.stop()
      notice('the server runs another version now. Reload the page to see its logs.')
    }
    return !this.outdated
  }
}
