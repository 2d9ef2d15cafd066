import { stringify } from 'devalue'
import { type Entry, type FrameVariables, type Method, rankOf } from '../../protocol/wire.js'
import type { Settings } from '../config/settings.js'
import type { Site } from '../locations/project.js'
import type { RequestDetails, RequestInfo } from '../request/request-info.js'
import type { Timeline } from '../timeline/timeline.js'
import { Copier } from '../values/copier.js'

/** A call to record, before its values are copied. */
export interface Call {
  method: Method
  values: readonly unknown[]
  /** Text of our own, masked already, that goes before the values. */
  lead?: string | undefined
  tag?: string | undefined
  /** When absent, the entry is linked to where its error was thrown. */
  site?: Site | undefined
  /** Further fields of the entry. */
  extra?: Partial<Entry> | undefined
  /** Files, besides the site's, that `extra` points at. */
  files?: string[] | undefined
  /** Taken from another logger or from Node, which writes it to the terminal by itself. */
  captured?: boolean | undefined
}

/** What the plugins of a bridge add to one request. None of these throws. */
export interface ScopePlugins {
  variablesOf(errors: readonly unknown[]): FrameVariables[] | undefined
  pause(): Promise<void>
}

/** What an entry counts as, besides its values, its tag and its site. */
export const ENTRY_BYTES = 20
const MAX_LABELS = 10_000

/** Where entries go. This base writes them to the terminal; a request's scope collects them. */
export class Scope {
  /** Set in a request's scope, until its response has ended. */
  request: RequestInfo | undefined
  /** Set by a framework that keeps a request's details elsewhere than its driver looks. */
  details: (() => RequestDetails) | undefined
  plugins: ScopePlugins | undefined
  private labelled: Map<string, number> | undefined

  constructor(readonly settings: Settings) {}

  /** The request's method and masked URL. */
  get title(): string | undefined {
    return undefined
  }

  /** Whether this is the request of a program such as curl, for which no tab waits. */
  get isFromTool(): boolean {
    return false
  }

  /** Only a request has a timeline, since only it has a start to measure from. */
  openTimeline(): Timeline | undefined {
    return undefined
  }

  /** Calls `listener` once the request has ended. A scope that is no request's has no end to wait for. */
  onEnd(listener: () => void): void {
    listener()
  }

  /** Counters and timers, by their kind and label. */
  get labels(): Map<string, number> {
    if (!this.labelled || this.labelled.size > MAX_LABELS) this.labelled = new Map()
    return this.labelled
  }

  /** Whether an entry would go anywhere. Asked first, so that a dropped one costs nothing. */
  wants(method: Method, captured = false): boolean {
    return !captured && this.settings.terminal !== 'never' && this.passesLevel(method)
  }

  record(call: Call): void {
    if (call.captured || this.settings.terminal === 'never') return
    const copier = new Copier(this.settings, this.settings.limits.requestBytes)
    this.settings.output.entry(this.createEntry(call, copier))
  }

  /** Passes on what Node reports, an error or a warning, at once: the process may be about to die. */
  report(_call: Call): void {}

  /** Groups pass any level, since a warning inside one needs it; the client drops empty ones. */
  protected passesLevel(method: Method): boolean {
    const { rank } = this.settings
    return rank === 0 || rankOf(method) >= rank || method.startsWith('group')
  }

  protected createEntry(call: Call, copier: Copier): Entry {
    const values = copier.arguments(call.values, call.lead === undefined)
    if (call.lead !== undefined) {
      values.unshift(call.lead)
      copier.bytes += call.lead.length
    }
    // JSON is several times faster than devalue and smaller, so it carries whatever it can.
    const entry: Entry = { v: copier.fitsJson ? values : stringify(values) }
    if (call.method !== 'log') entry.m = call.method
    if (call.tag !== undefined) entry.t = copier.text(call.tag)
    const site = call.site?.text ?? copier.errorSite
    if (site !== undefined) entry.s = site
    if (copier.errorSite) {
      entry.e = this.settings.project.excerpt(copier.errorSite)
      copier.bytes += entry.e.code.length + entry.e.editor.length
    }
    copier.bytes += (site?.length ?? 0) + ENTRY_BYTES
    if (!call.extra) return entry
    copier.bytes += JSON.stringify(call.extra).length
    return Object.assign(entry, call.extra)
  }
}
