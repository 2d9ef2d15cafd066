import { PROTOCOL } from '../../protocol/wire.js'
import type { Archive } from '../delivery/archive.js'
import type { StoreConnection } from '../delivery/store.js'
import type { Settings } from '../settings.js'
import { Presence } from './presence.js'
import { Visits } from './visits.js'
import { batchMessage, encode, Watcher, type WatchLine } from './watcher.js'

export const MAX_WATCHERS = 32

/** Those who read every request. They only look on: nothing here changes what a tab gets. */
export class Watchers {
  /** Whether any process has a watcher. All that a request asks while there is none. */
  isOn = false
  /** The ids of the watchers of every process. Replaced, never changed, so a request can keep it. */
  ids: readonly string[] = []
  readonly presence: Presence
  readonly visits: Visits
  private readonly here = new Map<string, Watcher>()
  private readonly closedServers = new WeakSet<object>()

  constructor(
    private readonly settings: Settings,
    private readonly archive: Archive,
    private readonly log: Pick<StoreConnection, 'append' | 'sync'>,
  ) {
    this.visits = new Visits(settings, {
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
      if (this.isOn && this.collectsUntrusted) this.visits.open()
      else this.visits.close()
    })
  }

  get collectsUntrusted(): boolean {
    return !this.settings.production
  }

  get isFull(): boolean {
    return this.here.size >= MAX_WATCHERS
  }

  /** Whether the server was told to close. A kept-alive connection can still bring it a request. */
  isClosing(server: { listening: boolean } | undefined): boolean {
    return server !== undefined && !server.listening && this.closedServers.has(server)
  }

  connect(line: WatchLine, wantsPast: boolean): Watcher {
    const watcher = new Watcher(line, wantsPast ? this.past() : undefined, this.settings.limits)
    this.here.set(watcher.id, watcher)
    this.presence.announce([...this.here.keys()])
    line.send(encode({ type: 'hello', protocol: PROTOCOL, collectsUntrusted: this.collectsUntrusted }))
    // By the time that it is told `live`, the other processes have been told of it.
    this.log.sync(() => this.here.has(watcher.id) && watcher.resume())
    return watcher
  }

  disconnect(watcher: Watcher): void {
    if (!this.here.delete(watcher.id)) return
    this.presence.announce([...this.here.keys()])
    watcher.line.end()
  }

  /** A batch of a trusted request, or of a process. One with an `age` is from the store's past. */
  show(json: string, age?: number): void {
    const message = batchMessage(json)
    for (const watcher of this.here.values()) {
      if (age === undefined || watcher.wantsPast || Date.now() - age >= watcher.since) watcher.send(message)
    }
  }

  /** Ends the streams of one HTTP server. */
  end(server: object): void {
    this.closedServers.add(server)
    for (const watcher of this.here.values()) if (watcher.line.server === server) this.disconnect(watcher)
  }

  close(): void {
    for (const watcher of this.here.values()) this.disconnect(watcher)
    this.presence.close()
  }

  private past(): string[] {
    const messages: string[] = []
    let cut = 0
    for (const { pieces } of this.archive.all()) {
      cut += pieces[0]?.from ?? 0
      for (const { json } of pieces) messages.push(batchMessage(json))
    }
    const text = `${cut} earlier entries of these requests are no longer kept; raise limits.keptBytes or limits.keptMs`
    if (cut > 0) messages.unshift(encode({ type: 'missed', text }))
    return messages
  }
}
