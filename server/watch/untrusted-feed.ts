import { LRUCache } from 'lru-cache'
import type { Settings } from '../config/settings.js'
import type { StoreConnection, VisitRecord } from '../store/store.js'

/** An untrusted request's batch is in the store only for as long as a watcher's process may need to fetch it. */
const TRANSIT_MS = 10_000

interface Reader {
  receive(record: VisitRecord): void
  /** The store lost some on the way. */
  missed(count: number): void
}

/**
 * Carries the batches of untrusted requests to the watchers' processes. They have a log of their
 * own in a shared store, so that a flood of them pushes nothing of the developer's out of it.
 */
export class UntrustedFeed {
  private readonly pointedAt = new LRUCache<string, true>({ max: 1000 })
  private log: StoreConnection | undefined

  constructor(
    private readonly settings: Settings,
    private readonly reader: Reader,
  ) {}

  open(): void {
    const { store, limits, output } = this.settings
    this.log ??= store?.open({
      lane: 'visits',
      limits: { ...limits, keptBytes: Math.ceil(limits.backlogBytes / 2), keptMs: TRANSIT_MS },
      receive: (record) => {
        try {
          if (record.type === 'visit') this.receive(record)
        } catch (error) {
          output.fault(error)
        }
      },
      missed: (count) => this.reader.missed(count),
      replayed() {},
      // The main log tells the terminal when the store is away.
      notice() {},
    })
  }

  publish(record: VisitRecord): void {
    if (this.log) this.log.append(record)
    else this.receive(record)
  }

  pointsAt(file: string): boolean {
    return this.pointedAt.has(file)
  }

  /** Settles once this process has heard of the others' untrusted requests so far. */
  sync(): Promise<unknown> | undefined {
    const { log } = this
    return log && new Promise((resolve) => log.sync(resolve))
  }

  flush(): void {
    this.log?.flush()
  }

  close(): void {
    this.log?.close()
    this.log = undefined
  }

  private receive(record: VisitRecord): void {
    for (const file of record.files) this.pointedAt.set(file, true)
    this.reader.receive(record)
  }
}
