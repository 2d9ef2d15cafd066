import {
  type ClientMessage,
  type Count,
  type Envelope,
  PROTOCOL,
  type ServerMessage,
} from '../../protocol/wire.js'
import { notice } from '../console/native-console.js'
import { print } from '../console/printer.js'
import { noteResponse } from '../console/server-clock.js'
import type { Trust } from './responses.js'
import { Sequencer } from './sequencer.js'
import { handedOver, tabState } from './tab.js'
import { Transport } from './transport.js'

/** Keeps a message well under the server's 64 KB. */
const CLAIMS_PER_MESSAGE = 500
const MAX_CLAIMS = 5000
const MAX_SENT = 50

/** This tab's dealings with one bridge: it claims its requests, and prints what it is sent. */
export class BridgeConnection {
  readonly transport: Transport
  private readonly sequencer = new Sequencer((batch) => print(batch, this.url))
  /** Claims that the server has not confirmed, and whether each is on its way. */
  private readonly claims = new Map<string, boolean>()
  /** The app's socket messages that the server has not been told of. */
  private readonly sent: [mark: number, at: number][] = []
  private isOutdated = false

  constructor(
    readonly url: string,
    pollsFirst?: boolean,
  ) {
    this.transport = new Transport(url, this)
    for (const claim of handedOver(url)) {
      this.sequencer.granted(claim)
      this.claim(claim[0])
    }
    this.transport.start(pollsFirst)
  }

  /** Takes the envelope of the response to `url`. */
  receive(envelope: Envelope, url: string, trust: Trust, timing?: PerformanceResourceTiming): void {
    // A cached response says nothing of the server as it is now.
    if (envelope.protocol !== PROTOCOL && trust === 'none') return
    if (!this.checkProtocol(envelope.protocol)) return
    if (timing && trust !== 'none') noteResponse(envelope, timing, this.url)
    this.sequencer.response(envelope, url, trust)
    for (const [id] of envelope.ids) this.claim(id)
    this.transport.wake(trust !== 'none')
  }

  onMessage(message: ServerMessage): void {
    if (this.isOutdated) return
    switch (message.type) {
      case 'hello':
        this.checkProtocol(message.protocol)
        break
      case 'claimed':
        for (const [id, owed] of message.ids) {
          const isConfirmed = owed < 0 || owed >= this.sequencer.count(id)
          this.sequencer.granted([id, owed])
          if (isConfirmed) this.claims.delete(id)
          // The grant may have released entries from the response, which the server need not send.
          if (owed >= 0 && owed < this.sequencer.count(id) && isConfirmed) this.claim(id)
        }
        break
      case 'batch':
        this.sequencer.batch(message.batch, message.owed)
        this.claim(message.batch.id)
        break
      case 'preview':
        this.sequencer.batch(message.batch, message.batch.from)
        break
      default:
        message satisfies never
    }
  }

  /** Claims come before the tab's state, so that the server resends nothing that was printed. */
  outgoing(resend: boolean): ClientMessage[] {
    const ids: Count[] = []
    for (const [id, isSent] of this.claims) {
      if (isSent && !resend) continue
      const hasRoom = ids.length < CLAIMS_PER_MESSAGE
      this.claims.set(id, hasRoom)
      if (hasRoom) ids.push([id, this.sequencer.count(id)])
      else this.transport.sendSoon()
    }
    const state = tabState(this.sent.splice(0).map(([mark, at]) => [mark, Date.now() - at]))
    return ids.length > 0 ? [{ type: 'claim', ids }, state] : [state]
  }

  noteSent(mark: number): void {
    if (this.sent.push([mark, Date.now()]) > MAX_SENT) this.sent.shift()
    this.transport.sendSoon()
  }

  unconfirmed(): Count[] {
    return [...this.claims.keys()].map((id) => [id, this.sequencer.count(id)])
  }

  private claim(id: string): void {
    this.claims.set(id, false)
    if (this.claims.size > MAX_CLAIMS) this.claims.delete(this.claims.keys().next().value as string)
    this.transport.sendSoon()
  }

  /** Whether the server speaks our protocol. If not, the connection ends for good. */
  private checkProtocol(protocol: string): boolean {
    if (protocol !== PROTOCOL && !this.isOutdated) {
      this.isOutdated = true
      this.transport.stop()
      notice('the server runs another version now. Reload the page to see its logs.')
    }
    return !this.isOutdated
  }
}
