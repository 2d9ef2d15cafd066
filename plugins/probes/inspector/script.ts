import { statSync } from 'node:fs'
import type { Debugger } from 'node:inspector'
import { resolve } from 'node:path'
import type { PluginApi, ScriptSources } from '../../../server/plugin-api.js'
import type { Connection } from './connection.js'
import { Mistake } from './mistake.js'
import { type FunctionOutline, functionAt, functionsIn, outline } from './outline.js'
import { linesOf, readLines } from './source-text.js'

/** Where V8 can stop inside a function, and where the code there was written. Lines count from 1. */
export interface Place {
  location: Debugger.Location
  /** In the script's text. */
  offset: number
  isReturn: boolean
  line: number
  column: number
  fn: FunctionOutline
  /** The line on which the function starts. */
  fnLine: number
}

/** A script's syntax tree takes some fifty times its size of the app's heap. */
const MAX_CODE_LENGTH = 1_000_000
/** How much newer than its build a source may be. Copying a project shifts its files' times a little. */
const COPY_SLACK_MS = 2000

function modifiedAt(path: string): number {
  try {
    return statSync(path.startsWith('file:') ? new URL(path) : path).mtimeMs
  } catch {
    return Infinity
  }
}

/** One of the app's scripts, as V8 runs it. */
export class Script {
  readonly id: string
  readonly hash: string
  /** A source that is newer than this is not the one that runs. */
  private readonly builtAt: number
  private readonly places = new Map<string, Place[]>()

  constructor(
    private readonly api: PluginApi,
    private readonly connection: () => Connection,
    { scriptId, hash, url }: Debugger.ScriptParsedEventDataType,
    readonly sources: ScriptSources,
    isNew: boolean,
  ) {
    this.id = scriptId
    this.hash = hash
    this.builtAt = Math.min(isNew ? Date.now() + 1 : performance.timeOrigin, modifiedAt(url) + COPY_SLACK_MS)
  }

  /** The masked lines of the file as this script has it, unless an edit has left no way to know them. */
  linesOf(file: string): string[] | undefined {
    const { api, sources } = this
    const embedded = sources.textOf(file)
    if (embedded !== undefined) return linesOf(api, embedded)
    if (modifiedAt(resolve(api.root, file)) <= this.builtAt) return readLines(api, file)
    // Type stripping keeps the lines, but not their text.
    return sources.isMapped || /\.[cm]?ts$/.test(file) ? undefined : linesOf(api, this.code())
  }

  /** In the order of the file's text. The module's own top level has none, since no request runs it. */
  placesIn(file: string): Place[] {
    const places = this.places.get(file) ?? this.findPlaces(file)
    this.places.set(file, places)
    return places
  }

  private code(): string {
    return this.connection().ask<{ scriptSource: string }>('Debugger.getScriptSource', { scriptId: this.id })
      .scriptSource
  }

  private findPlaces(file: string): Place[] {
    const code = this.code().replace(/^\/\/# sourceMappingURL=data:.*/m, '')
    if (code.length > MAX_CODE_LENGTH)
      throw new Mistake(`${file} runs as part of a script that is too large to probe.`)
    const top = outline(code, file)
    const lineStarts = [
      0,
      ...Array.from(code.matchAll(/\r\n?|[\n\u2028\u2029]/g), (end) => end.index + end[0].length),
    ]
    const fnLines = new Map(functionsIn(top).map((fn) => [fn, this.lineOf(fn, file)]))
    const locations = [...fnLines].flatMap(([fn, line]) => (line ? [...this.breakLocations(fn)] : []))
    const places = new Map<number, Place>()
    for (const { type, lineNumber, columnNumber = 0 } of locations) {
      const offset = (lineStarts[lineNumber] ?? 0) + columnNumber
      const isReturn = type === 'return'
      const fn = functionAt(top, offset, isReturn)
      const fnLine = fnLines.get(fn)
      const written = this.sources.find(lineNumber + 1, columnNumber + 1)
      // A class's fields have no body. Node 22 aborts at a condition there, if some are static and some are not.
      if (!fn.body || fnLine === undefined || written?.file !== file) continue
      const location = { scriptId: this.id, lineNumber, columnNumber }
      places.set(offset, {
        location,
        offset,
        isReturn,
        line: written.line,
        column: written.column,
        fn,
        fnLine,
      })
    }
    return [...places.values()].sort((a, b) => a.line - b.line || a.column - b.column || a.offset - b.offset)
  }

  /** `undefined` for another file's function, and for a compiler's helper, which is unmapped or maps to one point. */
  private lineOf({ loc }: FunctionOutline, file: string): number | undefined {
    const start = this.sources.find(loc.start.line, loc.start.column + 1)
    const end = this.sources.find(loc.end.line, loc.end.column)
    if (start?.file !== file) return undefined
    return start.line !== end?.line || start.column !== end.column ? start.line : undefined
  }

  /**
   * Node 24 lists nothing for a whole CommonJS script once its top level has been collected, so each
   * function is asked for by itself. V8 gives about a thousand places at a time.
   */
  private *breakLocations({ loc }: FunctionOutline): Generator<Debugger.BreakLocation> {
    let start = { scriptId: this.id, lineNumber: loc.start.line - 1, columnNumber: loc.start.column }
    for (;;) {
      const { locations } = this.connection().ask<{ locations: Debugger.BreakLocation[] }>(
        'Debugger.getPossibleBreakpoints',
        { start, restrictToFunction: true },
      )
      yield* locations
      const last = locations.at(-1)
      if (!last || locations.length < 1000) return
      start = { scriptId: this.id, lineNumber: last.lineNumber, columnNumber: (last.columnNumber ?? 0) + 1 }
    }
  }
}
