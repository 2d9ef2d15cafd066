import { PROBES_ROUTE } from '../../protocol/probes.js'
import { PROTOCOL } from '../../protocol/wire.js'
import type { Settings } from '../config/settings.js'
import type { RecentRequests } from '../store/recent-requests.js'
import type { StoreConnection } from '../store/store.js'
import { Presence } from './presence.js'
import { UntrustedFeed } from './untrusted-feed.js'
import { batchMessage, encode, type Past, type WatchChannel, Watcher } from './watcher.js'

export const MAX_WATCHERS = 32

/** Those who read every request. They only look on: nothing here changes what a tab gets. */
export class Watchers {
  /** Whether any process has a watcher. While there is none, reading this is all that watching costs a request. */
  isOn = false
  /** The ids of the watchers of every process. Replaced, never changed, so a request can keep it. */
  ids: readonly string[] = []
  readonly presence: Presence
  readonly untrusted: UntrustedFeed
  private readonly here = new Map<string, Watcher>()

  constructor(
    private readonly settings: Settings,
    private readonly recent: RecentRequests,
    private readonly log: Pick<StoreConnection, 'append' | 'sync'>,
  ) {
    this.untrusted = new UntrustedFeed(settings, {
      receive: ({ watchers, json }) => {
        for (const id of watchers) this.here.get(id)?.send(batchMessage(json, true), true)
      },
      missed: (count) => {
        const text = `${count} batches of untrusted requests came faster than the store took them; raise limits.backlogBytes`
        for (const watcher of this.here.values()) watcher.send(encode({ type: 'missed', text }), true)
      },
    })
    this.presence = new Presence(settings.store && log.append, (ids) => {
      this.ids = ids
      this.isOn = ids.length > 0
      if (this.isOn && this.collectsUntrusted) this.untrusted.open()
      else this.untrusted.close()
    })
  }

  get collectsUntrusted(): boolean {
    return !this.settings.production
  }

  get isFull(): boolean {
    return this.here.size >= MAX_WATCHERS
  }

  connect(channel: WatchChannel, wantsPast: boolean): Watcher {
    const watcher = new Watcher(channel, wantsPast ? this.past() : undefined, this.settings.limits)
    this.here.set(watcher.id, watcher)
    this.presence.announce([...this.here.keys()])
    const { collectsUntrusted } = this
    const hasProbes = this.settings.plugins.some(({ name }) => name === PROBES_ROUTE)
    channel.send(
      encode({ type: 'hello', protocol: PROTOCOL, collectsUntrusted, ...(hasProbes && { hasProbes }) }),
    )
    // By the time that it is told `live`, the other processes have been told of it.
    this.log.sync(() => this.here.has(watcher.id) && watcher.resume())
    return watcher
  }

  disconnect(watcher: Watcher): void {
    if (!this.here.delete(watcher.id)) return
    this.presence.announce([...this.here.keys()])
    watcher.channel.end()
  }

  /** A batch of a trusted request, or of a process. One with an `age` is from the store's past. */
  show(json: string, age?: number): void {
    const message = batchMessage(json)
    for (const watcher of this.here.values()) {
      if (age === undefined || watcher.wantsPast || Date.now() - age >= watcher.since) watcher.send(message)
    }
  }

  close(): void {
    for (const watcher of this.here.values()) this.disconnect(watcher)
    this.presence.close()
  }

  private past(): Past {
    const messages: Past = []
    let cut = 0
    for (const { batches } of this.recent.all()) {
      cut += batches[0]?.from ?? 0
      for (const batch of batches) messages.push(batch.pin())
    }
    const text = `${cut} earlier entries of these requests are no longer kept; raise limits.keptBytes or limits.keptMs`
    if (cut > 0) messages.unshift(encode({ type: 'missed', text }))
    return messages
  }
}
