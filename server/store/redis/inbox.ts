import { LRUCache } from 'lru-cache'
import type { StoreClient } from '../store.js'
import { parseChunk, parseRecord } from './format.js'
import { RunningTimeout } from './running-timeout.js'

/** How long something of ours may take to come back, before this process goes on without the others. */
const TURN_MS = 2500
const MAX_TURNS = 10_000

/** Hands the bridge each record of the others once, and runs our own when their turn has come. */
export class Inbox {
  /** The last line read of each writer. A write can be repeated, and a reconnect reads all again. */
  private readonly seen = new LRUCache<string, number>({ max: 10_000 })
  /** By the number of our line, in order. */
  private readonly turns = new Map<number, (isRead: boolean) => void>()
  private readonly timeout = new RunningTimeout(TURN_MS, () => this.release())
  private hasComplained = false

  constructor(
    private readonly writer: string,
    private readonly bridge: StoreClient,
  ) {}

  /** Runs `task` when our line `number` is read back, or we have given up on that. */
  await(number: number, task: (isRead: boolean) => void): void {
    this.turns.set(number, task)
    this.timeout.start()
    if (this.turns.size > MAX_TURNS) this.release()
  }

  /** Runs the tasks up to a line, or all of them. */
  release(last = Infinity): void {
    let hasRun = false
    // A copy, because a task can add another, which has its own wait.
    for (const [number, task] of [...this.turns]) {
      if (number > last) break
      if (!this.turns.delete(number)) continue
      hasRun = true
      task(last !== Infinity)
    }
    if (hasRun) this.timeout.reset(this.turns.size > 0)
  }

  /** `age` is given for an entry from before this connection. */
  read(fields: string[], age?: number): void {
    const chunk = parseChunk(fields)
    if (!chunk) {
      this.complain()
      return
    }
    const { writer, first, lines } = chunk
    const last = first + lines.length - 1
    if (writer === this.writer) {
      this.release(last)
      return
    }
    const seen = this.seen.get(writer) ?? -1
    this.seen.set(writer, Math.max(seen, last))
    if (age === undefined && seen >= 0 && first > seen + 1) this.bridge.missed?.(first - seen - 1)
    for (const line of lines.slice(Math.max(0, seen + 1 - first))) {
      const record = parseRecord(line)
      if (!record) this.complain()
      else if (record !== 'other') this.bridge.receive(record, age)
    }
  }

  private complain(): void {
    if (this.hasComplained) return
    this.hasComplained = true
    this.bridge.notice(
      'Redis holds records that this version cannot read, and they are skipped. Run one version of console-bridge in all processes, or give this app its own "prefix".',
    )
  }
}
