import { randomUUID } from 'node:crypto'
import { EventEmitter, once } from 'node:events'
import WebSocket from 'ws'
import {
  type Batch,
  type ClientMessage,
  type Envelope,
  METRIC_PREFIX,
  type ServerMessage,
} from '../../protocol/wire.js'
import { fetchHeaders } from './load.js'

/** Does a tab's part on the wire: reads headers, claims each request and acknowledges each batch. */
export class Reader {
  private readonly socket: WebSocket
  private readonly state: ClientMessage
  private readonly counts = new Map<string, number>()
  private readonly unsent = new Set<string>()
  private readonly events = new EventEmitter()
  private entries = 0

  constructor(port: number) {
    const { referer, cookie, 'user-agent': agent } = fetchHeaders(port)
    this.state = { type: 'state', url: referer, idle: 0 }
    this.socket = new WebSocket(`ws://127.0.0.1:${port}/__console/socket?tab=${randomUUID()}`, {
      headers: { cookie, 'user-agent': agent, origin: referer.slice(0, -1) },
    })
    this.socket.on('message', (data) => {
      const message: ServerMessage = JSON.parse(String(data))
      if (message.type === 'batch') this.accept(message.batch)
    })
  }

  async opened(): Promise<void> {
    await once(this.socket, 'open')
    this.socket.send(JSON.stringify([this.state]))
  }

  readonly read = (response: string): void => {
    const start = response.indexOf(`: ${METRIC_PREFIX}`) + METRIC_PREFIX.length + 2
    const data = response.slice(start, response.indexOf(';', start))
    const { ids, batches = [] }: Envelope = JSON.parse(Buffer.from(data, 'base64url').toString())
    for (const [id] of ids) this.claim(id)
    for (const batch of batches) this.accept(batch)
  }

  /** Waits for exactly this many entries since the last call, and throws if they do not come. */
  async expect(entries: number): Promise<void> {
    const signal = AbortSignal.timeout(10_000)
    while (this.entries < entries) await once(this.events, 'batch', { signal })
    if (this.entries > entries) throw new Error(`Expected ${entries} entries and got ${this.entries}.`)
    this.send()
    this.entries = 0
    this.counts.clear()
  }

  close(): void {
    this.socket.terminate()
  }

  private accept({ id, from, entries }: Batch): void {
    if (from !== (this.counts.get(id) ?? 0)) throw new Error(`Entries of ${id} came twice or out of order.`)
    this.counts.set(id, from + entries.length)
    this.entries += entries.length
    this.claim(id)
    this.events.emit('batch')
  }

  private claim(id: string): void {
    if (this.unsent.size === 0) setImmediate(() => this.send())
    this.unsent.add(id)
  }

  private send(): void {
    if (this.unsent.size === 0) return
    const ids = [...this.unsent].map((id) => [id, this.counts.get(id) ?? 0])
    this.unsent.clear()
    this.socket.send(JSON.stringify([{ type: 'claim', ids }, this.state]))
  }
}
