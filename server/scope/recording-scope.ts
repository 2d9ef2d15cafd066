import { stringify } from 'devalue'
import { cutMarker } from '../../protocol/limits.js'
import { ERROR, type ErrorParts } from '../../protocol/values.js'
import type { Batch, Entry, Method } from '../../protocol/wire.js'
import type { Settings } from '../config/settings.js'
import { randomUUID } from '../runtime/node.js'
import { Copier } from '../values/copier.js'
import { type Call, Scope } from './scope.js'

/** The frames from the inspector down are those that ran the code, and the same every time. */
const OWN_FRAMES = /(?:^|\n).*\(node:inspector:[\s\S]*/
const PLACE = /(?<=at |\()([^\s():]+):(\d+):\d+/g

/** Rewrites the places in a script that has no file, of which DevTools would make dead links. */
class ScriptCopier extends Copier {
  constructor(
    settings: Settings,
    room: number,
    private readonly scriptName: string,
  ) {
    super(settings, room)
  }

  override value(value: unknown, depth: number): unknown {
    const copy = super.value(value, depth)
    const error = (copy as { [ERROR]?: ErrorParts } | undefined)?.[ERROR]
    const unlink = (place: string, file: string, line: string) =>
      file === this.scriptName ? `${file} line ${line}` : place
    if (error) error.frames = error.frames.replace(OWN_FRAMES, '').replace(PLACE, unlink)
    return copy
  }
}

/** Collects what a plugin's script logs. What it logs after `finish` counts as belonging to no request. */
export class RecordingScope extends Scope {
  private readonly start = Date.now()
  /** The source files that the entries point at. */
  readonly files = new Set<string>()
  private entries: Entry[] | undefined = []
  private bytes = 0
  private dropped = 0

  constructor(
    private readonly outside: Scope,
    private readonly scriptName: string,
  ) {
    // Whoever runs a script wants all that it prints, whatever the app's requests are set to show.
    super({ ...outside.settings, capture: { ...outside.settings.capture, console: true } })
  }

  override wants(method: Method, captured = false): boolean {
    if (!this.entries) return this.outside.wants(method, captured)
    if (this.entries.length < this.settings.limits.entries && this.room > 0) return true
    this.dropped++
    return false
  }

  override record(call: Call): void {
    if (!this.entries) {
      this.outside.record(call)
      return
    }
    const copier = new ScriptCopier(this.settings, this.room, this.scriptName)
    // The script has no file to link to.
    const site = call.site?.file === this.scriptName ? undefined : call.site
    this.entries.push(this.createEntry({ ...call, site }, copier))
    this.bytes += copier.bytes
    for (const file of [site?.file, ...(copier.files ?? []), ...(call.files ?? [])]) {
      if (file) this.files.add(file)
    }
  }

  override report(call: Call): void {
    this.outside.report(call)
  }

  finish(value: unknown): { logs: Batch; result: Entry } {
    const { entries = [], dropped, start } = this
    // A timer that the script set can keep this scope alive for ever.
    this.entries = undefined
    if (dropped > 0) {
      const limit = this.room > 0 ? 'entries' : 'requestBytes'
      entries.push({ m: 'warn', v: [cutMarker(`${dropped} more entries`, limit)] })
    }
    const copier = new ScriptCopier(this.settings, this.settings.limits.requestBytes, this.scriptName)
    const copy = copier.value(value, 0)
    for (const file of copier.files ?? []) this.files.add(file)
    return {
      logs: { id: randomUUID(), method: this.scriptName, url: '', start, from: 0, entries },
      result: { v: copier.fitsJson ? [copy] : stringify([copy]) },
    }
  }

  private get room(): number {
    return this.settings.limits.requestBytes - this.bytes
  }
}
