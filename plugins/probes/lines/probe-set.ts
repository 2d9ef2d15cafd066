import { basename } from 'node:path'
import type { ProbeSummary } from '../../../protocol/probes.js'
import type { PluginApi, PluginRequest } from '../../../server/plugin-api.js'
import { browserOf } from '../browser.js'
import type { Debugger } from '../inspector/debugger.js'
import { Mistake } from '../inspector/mistake.js'
import { type Owner, Probe } from './probe.js'
import { isSavedProbes, SAVED_VERSION, type SavedProbes, type Spec } from './spec.js'

const MAX_PROBES = 50
/** How soon a process of a cluster learns of a probe that was set through another. */
const REFRESH_MS = 1000

const identityOf = ({ kind, file, at, expressions }: Spec) =>
  JSON.stringify([kind, file, at?.line, expressions])

/** One browser's probes. They are saved, so that they outlive the process. */
export class ProbeSet implements Owner {
  private probes: Probe[] = []
  private lastId = 0
  /** The saved data as this process last read or wrote it. */
  private savedJson: string | undefined
  private refreshedAt = -Infinity
  /** What the browser is yet to be told, with its next request. */
  private readonly news = new Map<Probe, string>()

  constructor(
    private readonly api: PluginApi,
    private readonly browser: string,
    private readonly v8: () => Debugger,
  ) {}

  get isEmpty(): boolean {
    return this.probes.length === 0
  }

  /** Whether `onRequest` would do nothing. */
  get isIdle(): boolean {
    return this.news.size === 0 && performance.now() - this.refreshedAt < REFRESH_MS
  }

  onRequest(request: PluginRequest): void {
    try {
      this.refresh()
    } catch (error) {
      if (!(error instanceof Mistake)) throw error
      this.api.notice(`saved probes are off. ${error.message}`, 'saved probes')
    }
    this.deliverNews(request)
  }

  /** Takes up the probes that an earlier process, or another one, has saved. */
  refresh(): void {
    this.refreshedAt = performance.now()
    const saved = this.api.saved.read(this.browser)
    const json = JSON.stringify(saved)
    if (json === this.savedJson || !isSavedProbes(saved)) return
    this.savedJson = json
    this.close()
    this.lastId = saved.lastId
    this.probes = saved.probes.map(({ id, ...spec }) => new Probe(id, spec, this.api, this.v8(), this))
    for (const probe of this.probes) probe.refit()
  }

  /** Setting a probe again switches it back on. */
  add(spec: Spec): ProbeSummary {
    if (this.probes.length >= MAX_PROBES)
      throw new Mistake(
        `A browser can have ${MAX_PROBES} probes. Remove some with consoleBridge.removeProbe().`,
      )
    const probe = new Probe(this.lastId + 1, spec, this.api, this.v8(), this)
    try {
      probe.fit()
    } catch (error) {
      probe.close()
      throw error
    }
    this.drop((other) => identityOf(other.spec) === identityOf(spec))
    this.lastId++
    this.probes.push(probe)
    this.save()
    return probe.summary
  }

  list(): ProbeSummary[] {
    return this.probes.map((probe) => probe.summary)
  }

  /** Removes one probe, or all. Returns those that are left. */
  remove(id: unknown): ProbeSummary[] {
    if (id !== undefined && !this.probes.some((probe) => probe.id === id)) {
      throw new Mistake(
        `This browser has no probe with the id ${JSON.stringify(id)}. consoleBridge.probes() lists them.`,
      )
    }
    this.drop((probe) => id === undefined || probe.id === id)
    this.save()
    return this.list()
  }

  ownRequest(): PluginRequest | undefined {
    const request = this.api.currentRequest()
    // Threat: the browser's id is no secret, so a stranger who copies it must not be probed.
    return request && browserOf(request) === this.browser && request.isSignedIn ? request : undefined
  }

  tell(probe: Probe, news: string): void {
    const { kind, file, at } = probe.spec
    const text = `${kind} ${probe.id} at ${file}${at ? `:${at.line}` : ''} ${news}.`
    this.api.notice(text)
    this.news.set(probe, text)
    this.save()
    const request = this.ownRequest()
    if (request) this.deliverNews(request)
  }

  /** Takes the probes out of this process. They stay saved. */
  close(): void {
    this.drop(() => true)
  }

  private drop(isGoing: (probe: Probe) => boolean): void {
    for (const probe of this.probes.filter(isGoing)) {
      probe.close()
      this.news.delete(probe)
    }
    this.probes = this.probes.filter((probe) => !isGoing(probe))
  }

  private deliverNews(request: PluginRequest): void {
    for (const [{ spec }, text] of this.news) {
      // DevTools would make a dead link of `/routes/cart.ts:6`, and the entry links to the file anyway.
      request.log.at(spec.file, spec.at?.line).warn(text.replaceAll(spec.file, () => basename(spec.file)))
    }
    this.news.clear()
  }

  private save(): void {
    const { api, browser, lastId } = this
    const saved: SavedProbes = {
      version: SAVED_VERSION,
      lastId,
      probes: this.probes.map(({ id, spec }) => ({ id, ...spec })),
    }
    api.saved.write(browser, saved)
    // Read back, so that an older file is not taken for news where the write has failed.
    this.savedJson = JSON.stringify(api.saved.read(browser))
  }
}
