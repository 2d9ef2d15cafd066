import { setTimeout as sleep } from 'node:timers/promises'
import { useHook } from '../../runtime/process-state.js'
import type { StoreClient, StoreConnection, StoreRecord } from '../store.js'
import type { OwnClient } from './clients.js'
import { Connection } from './connection.js'
import { MARK } from './format.js'
import { Inbox } from './inbox.js'
import { Outbox } from './outbox.js'
import { ENTRIES_PER_READ, entriesOf, Stream, timeOf } from './stream.js'

const BLOCK_MS = 1000
/** Silence for this long means that Redis hangs. A replay's replies are large, and get longer. */
const SILENCE_MS = 2500
const REPLAY_MS = 15_000
const RETRY_MS = { first: 100, most: 1000 }
const TRIM_MS = 30_000
const WRITES_UNDER_WAY = 8

const open = new Set<SharedLog>()

function flushOnExit(): () => void {
  const flush = () => {
    for (const log of open) log.flush()
  }
  process.on('exit', flush)
  return () => process.off('exit', flush)
}

/** A bridge's end of the log in Redis. While Redis is away, it works as the in-memory store does. */
export class SharedLog implements StoreConnection {
  private readonly stream: Stream
  private readonly outbox: Outbox
  private readonly inbox: Inbox
  private readonly unhook = useHook(open, flushOnExit)
  private connections: Connection[] = []
  /** Set while Redis works and its past has been read. */
  private writer: Connection | undefined
  private state: 'starting' | 'replaying' | 'up' | 'down' | 'closed' = 'starting'
  private sendSoon: NodeJS.Immediate | undefined
  private retryMs = RETRY_MS.first
  /** Whether the terminal was last told that Redis is away. */
  private hasWarned = false
  private hasOverflowed = false

  constructor(
    private readonly createClient: () => Promise<OwnClient>,
    prefix: string,
    private readonly bridge: StoreClient,
  ) {
    this.stream = new Stream(bridge.lane ? `${prefix}${bridge.lane}:` : prefix, bridge.limits)
    this.outbox = new Outbox(bridge.limits)
    this.inbox = new Inbox(this.outbox.writer, bridge)
    open.add(this)
    void this.run()
  }

  append(record: StoreRecord): void {
    const number = this.enqueue(JSON.stringify(record))
    // The browser's next request is about to race this record to another process.
    if (record.type === 'batch' && record.location !== undefined) this.send(WRITES_UNDER_WAY)
    if (record.type !== 'claim' || this.state === 'down') this.bridge.receive(record)
    else this.inbox.await(number, () => this.bridge.receive(record))
  }

  sync(done: (isInStep: boolean) => void): void {
    if (this.state === 'down' || this.state === 'closed') done(false)
    else this.inbox.await(this.enqueue(MARK), done)
  }

  flush(): boolean {
    this.send(Infinity)
    return this.writer !== undefined
  }

  close(): void {
    this.flush()
    this.state = 'closed'
    this.disconnect(new Error('closed'))
    open.delete(this)
    this.unhook()
    this.inbox.release()
  }

  private enqueue(line: string): number {
    if (this.writer) {
      this.sendSoon ??= setImmediate(() => {
        this.sendSoon = undefined
        this.send(WRITES_UNDER_WAY)
      })
    }
    return this.outbox.add(line)
  }

  private send(most: number): void {
    const { writer, outbox } = this
    while (writer && outbox.underWay < most) {
      const chunk = outbox.take()
      if (!chunk) return
      writer.sendNow(this.stream.add(chunk)).then(
        () => {
          outbox.confirm(chunk)
          this.send(WRITES_UNDER_WAY)
        },
        (error) => writer === this.writer && this.disconnect(error),
      )
    }
  }

  private disconnect(reason: unknown): void {
    this.writer = undefined
    for (const connection of this.connections.splice(0)) connection.end(reason)
  }

  private async run(): Promise<void> {
    while (this.state !== 'closed') {
      try {
        // A blocking read takes a connection to itself.
        const [writer, reader] = [await this.connect(), await this.connect()]
        await this.follow(writer, reader, await this.replay(writer, reader))
      } catch (error) {
        this.goDown(error)
      }
      await sleep(this.retryMs, undefined, { ref: false })
      this.retryMs = Math.min(RETRY_MS.most, this.retryMs * 2)
    }
  }

  private async connect(): Promise<Connection> {
    const connection = new Connection(await this.createClient())
    this.connections.push(connection)
    if (this.state === 'closed') this.disconnect(new Error('closed'))
    await connection.connect()
    return connection
  }

  /**
   * Reads what is kept, and returns the id of the last entry. It starts from the beginning each
   * time, since a Redis that has come back may count its ids anew.
   */
  private async replay(writer: Connection, reader: Connection): Promise<string> {
    // Shows that Redis takes writes, which a full or read-only one does not, and tells its time.
    const mark = { writer: this.outbox.writer, first: 0, lines: [MARK] }
    const now = timeOf(String(await writer.send(this.stream.add(mark))))
    if (this.state !== 'closed') this.state = 'replaying'
    reader.allow(REPLAY_MS)
    for (let cursor = '0'; ; ) {
      const entries = entriesOf(await reader.send(this.stream.read(cursor)))
      for (const { id, fields } of entries) {
        this.inbox.read(fields, Math.max(0, now - timeOf(id)))
        cursor = id
      }
      if (entries.length < ENTRIES_PER_READ || timeOf(cursor) > now) return cursor
    }
  }

  /** Reads each new entry, until a connection fails. */
  private async follow(writer: Connection, reader: Connection, cursor: string): Promise<never> {
    writer.allow(SILENCE_MS)
    reader.allow(SILENCE_MS)
    this.goUp(writer)
    const trimMs = Math.min(TRIM_MS, this.bridge.limits.keptMs / 4)
    for (let trimmedAt = performance.now(); ; ) {
      for (const { id, fields } of entriesOf(await reader.send(this.stream.read(cursor, BLOCK_MS)))) {
        this.inbox.read(fields)
        cursor = id
      }
      this.reportOverflow()
      if (performance.now() - trimmedAt < trimMs) continue
      // Also keeps a quiet connection from being closed as idle.
      await writer.sendNow(this.stream.trim)
      trimmedAt = performance.now()
      this.retryMs = RETRY_MS.first
    }
  }

  private goUp(writer: Connection): void {
    if (this.state === 'closed') return
    const { outbox, bridge } = this
    outbox.rewind()
    this.state = 'up'
    this.writer = writer
    bridge.replayed()
    this.announceReturn()
    this.send(WRITES_UNDER_WAY)
  }

  /** Only once the backlog is through: a Redis that takes a mark may still refuse more, each time anew. */
  private announceReturn(): void {
    if (!this.hasWarned || !this.writer) return
    this.sync((isInStep) => {
      if (!isInStep || !this.hasWarned) return this.announceReturn()
      const { dropped } = this.outbox
      const lost = `${dropped} records did not fit limits.keptBytes or limits.keptMs meanwhile`
      this.bridge.notice(`Redis is back${dropped > 0 ? `; ${lost}` : ''}.`)
      this.outbox.dropped = 0
      this.hasWarned = false
    })
  }

  private goDown(error: unknown): void {
    this.disconnect(error)
    if (this.state === 'closed') return
    this.state = 'down'
    this.inbox.release()
    if (this.hasWarned) return
    this.hasWarned = true
    this.bridge.notice(
      `Redis cannot be used (${reasonOf(error)}). Until it can, a tab gets what fits in pages and headers, and the rest only from the process that holds its socket.`,
    )
  }

  private reportOverflow(): void {
    if (this.outbox.dropped === 0 || this.hasWarned || this.hasOverflowed) return
    this.hasOverflowed = true
    this.bridge.notice(
      'entries come faster than Redis takes them, so some were not shared; raise limits.keptBytes.',
    )
  }
}

/** A connection that tried several addresses fails with a code and no message. */
function reasonOf(error: unknown): string {
  const { message, code } = error as NodeJS.ErrnoException
  return message || code || String(error)
}
