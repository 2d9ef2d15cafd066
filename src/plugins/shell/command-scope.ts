import { randomUUID } from 'node:crypto'
import { stringify } from 'devalue'
import type { Outcome } from '../../protocol/shell.js'
import { ERROR, type ErrorParts } from '../../protocol/values.js'
import type { Entry, Method } from '../../protocol/wire.js'
import type { Bridge } from '../../server/bridge.js'
import { cutMarker } from '../../server/limits.js'
import { type Call, Scope } from '../../server/scope.js'
import { Copier } from '../../server/values/copier.js'
import { SCRIPT_NAME } from './realm.js'

/** The frames from the inspector down are ours, and the same for every command. */
const OWN_FRAMES = /(?:^|\n).*\(node:inspector:[\s\S]*/

/** A command has no file, and DevTools would make a dead link of this form. */
const COMMAND_PLACE = new RegExp(`(?<=at |\\()${SCRIPT_NAME}:(\\d+):\\d+`, 'g')

class CommandCopier extends Copier {
  override value(value: unknown, depth: number): unknown {
    const copy = super.value(value, depth)
    const error = (copy as { [ERROR]?: ErrorParts } | undefined)?.[ERROR]
    if (error)
      error.frames = error.frames.replace(OWN_FRAMES, '').replace(COMMAND_PLACE, `${SCRIPT_NAME} line $1`)
    return copy
  }
}

/** Collects what a command logs. What it logs after its answer counts as belonging to no request. */
export class CommandScope extends Scope {
  private readonly start = Date.now()
  /** The source files that the answer points at. */
  readonly files = new Set<string>()
  private entries: Entry[] | undefined = []
  private bytes = 0
  private dropped = 0

  constructor(private readonly bridge: Bridge) {
    // Whoever runs a command wants all that it prints, whatever the app's requests are set to show.
    super({ ...bridge.settings, capture: { ...bridge.settings.capture, console: true } })
  }

  override wants(method: Method, captured = false): boolean {
    if (!this.entries) return this.bridge.outside.wants(method, captured)
    if (this.entries.length < this.settings.limits.entries && this.room > 0) return true
    this.dropped++
    return false
  }

  override record(call: Call): void {
    if (!this.entries) {
      this.bridge.outside.record(call)
      return
    }
    const copier = new CommandCopier(this.settings, this.room)
    // A command has no file to link to.
    const site = call.site?.file === SCRIPT_NAME ? undefined : call.site
    this.entries.push(this.createEntry({ ...call, site }, copier))
    this.bytes += copier.bytes
    for (const file of [site?.file, ...(copier.files ?? []), ...(call.files ?? [])]) {
      if (file) this.files.add(file)
    }
  }

  override report(call: Call): void {
    this.bridge.outside.report(call)
  }

  finish(value: unknown): Pick<Outcome, 'logs' | 'result'> {
    const { entries = [], dropped, start } = this
    // A timer that the command set can keep this scope alive for ever.
    this.entries = undefined
    if (dropped > 0) {
      const limit = this.room > 0 ? 'entries' : 'requestBytes'
      entries.push({ m: 'warn', v: [cutMarker(`${dropped} more entries`, limit)] })
    }
    const copier = new CommandCopier(this.settings, this.settings.limits.requestBytes)
    const copy = copier.value(value, 0)
    for (const file of copier.files ?? []) this.files.add(file)
    return {
      logs: { id: randomUUID(), method: 'shell', url: '', start, from: 0, entries },
      result: { v: copier.fitsJson ? [copy] : stringify([copy]) },
    }
  }

  private get room(): number {
    return this.settings.limits.requestBytes - this.bytes
  }
}
