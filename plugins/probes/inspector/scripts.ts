import type { Debugger } from 'node:inspector'
import type { PluginApi } from '../../../server/plugin-api.js'
import type { Connection } from './connection.js'
import { Script } from './script.js'

/** A loader may run one text several times, as Vite does for each of its environments. */
const MAX_COPIES = 4

/** The scripts that hold the app's files. Of a reloaded one, only the latest text counts. */
export class Scripts {
  /** Called with a file's name when a script of it has been compiled, before that script runs. */
  readonly onLoad = new Set<(file: string) => void>()
  private readonly byUrl = new Map<string, Script[]>()
  private readonly byId = new Map<string, Script>()

  constructor(
    private readonly api: PluginApi,
    private readonly connection: () => Connection,
  ) {}

  /** `isNew` is false for a script that was there before the debugger. */
  add(parsed: Debugger.ScriptParsedEventDataType, isNew: boolean): void {
    // Each evaluation of a condition is a script with no URL.
    const sources = parsed.url === '' ? undefined : this.api.sourcesOf(parsed)
    if (!sources) return
    const script = new Script(this.api, this.connection, parsed, sources, isNew)
    const earlier = this.byUrl.get(parsed.url) ?? []
    const kept = [...earlier.filter(({ hash }) => hash === script.hash), script].slice(-MAX_COPIES)
    for (const { id } of earlier) this.byId.delete(id)
    for (const copy of kept) this.byId.set(copy.id, copy)
    this.byUrl.set(parsed.url, kept)
    for (const file of sources.files) for (const listener of [...this.onLoad]) listener(file)
  }

  get(id: string): Script | undefined {
    return this.byId.get(id)
  }

  /** Oldest first. */
  holding(file: string): Script[] {
    return [...this.byId.values()].filter(({ sources }) => sources.files.includes(file))
  }

  files(): string[] {
    return [...new Set([...this.byId.values()].flatMap(({ sources }) => sources.files))]
  }
}
