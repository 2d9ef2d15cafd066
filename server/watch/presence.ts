import { randomUUID } from '../runtime/node.js'
import type { WatchRecord } from '../store/store.js'

const RENEW_MS = 2000
/** The watchers of a process that was killed count for this long. */
const LEASE_MS = 7000
const MAX_HOLDERS = 100

/** Which watchers are connected, to this process or to another with the same store. */
export class Presence {
  private readonly holder = randomUUID()
  private own: string[] = []
  private readonly others = new Map<string, { watchers: string[]; expiry: NodeJS.Timeout }>()
  private renewer: NodeJS.Timeout | undefined

  constructor(
    /** Absent where there is no other process to tell. */
    private readonly publish: ((record: WatchRecord) => void) | undefined,
    private readonly onChange: (watchers: string[]) => void,
  ) {}

  /** This process's watchers are now these. */
  announce(watchers: string[]): void {
    this.own = watchers
    this.changed()
    clearInterval(this.renewer)
    const { publish, holder } = this
    if (!publish) return
    const renew = () => publish({ type: 'watch', holder, watchers })
    renew()
    if (watchers.length > 0) this.renewer = setInterval(renew, RENEW_MS).unref()
  }

  hear({ holder, watchers }: WatchRecord, age = 0): void {
    if (holder === this.holder || age >= LEASE_MS) return
    clearTimeout(this.others.get(holder)?.expiry)
    this.others.delete(holder)
    if (watchers.length > 0 && this.others.size < MAX_HOLDERS) {
      const expiry = setTimeout(() => this.hear({ type: 'watch', holder, watchers: [] }), LEASE_MS - age)
      this.others.set(holder, { watchers, expiry: expiry.unref() })
    }
    this.changed()
  }

  close(): void {
    for (const { expiry } of this.others.values()) clearTimeout(expiry)
    this.others.clear()
    this.changed()
  }

  private changed(): void {
    this.onChange([...this.own, ...[...this.others.values()].flatMap(({ watchers }) => watchers)])
  }
}
