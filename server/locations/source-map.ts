// One source map. Its text stays in a buffer, outside the heap, and only its outline is parsed.
import { basename } from 'node:path'
import { pathToFileURL } from 'node:url'
import { maxSourceBytes, TooLarge } from './files.js'
import { Mappings } from './mappings.js'
import { heapShare } from './memory.js'
import { type Position, toPath } from './stack.js'
import { isWebpackUrl, webpackSource } from './webpack.js'

/** The offsets of a JSON string in the map's text, quotes included. */
type Range = [start: number, end: number]

interface Outline {
  sections?: { offset: { line: number; column: number }; map: Outline }[]
  sourceRoot?: string
  sources: (string | null)[]
  sourcesContent?: (Range | null)[]
  mappings: Range
}

interface Section {
  line: number
  column: number
  outline: Outline
  mappings: Mappings
}

export interface Mapped extends Position {
  /** The source as the map holds it. This keeps the whole map alive. */
  content(): string | undefined
}

export class SourceMap {
  /** The last generated line that is mapped, from 1. */
  readonly lastLine: number
  readonly size: number
  private readonly sections: Section[] = []
  private readonly paths = new Map<string, string>()

  /** Throws if `json` is no source map. Sources are relative to the file `base`. */
  constructor(
    private readonly json: Buffer,
    private readonly base: string,
  ) {
    const outline = outlineOf(json)
    this.addSections(JSON.parse(outline), 0, 0)
    const last = this.sections.at(-1)
    this.lastLine = last ? last.line + last.mappings.lastLine + 1 : 0
    // The parsed outline is on the heap, so it weighs more.
    this.size = json.length + outline.length * 32 + 4096
  }

  find({ line, column }: Position): Mapped | undefined {
    const row = line - 1
    const cell = Math.max(0, column - 1)
    const section = this.sections.findLast((at) => at.line < row || (at.line === row && at.column <= cell))
    const found = section?.mappings.find(
      row - section.line,
      row === section.line ? cell - section.column : cell,
    )
    const source = found && section?.outline.sources[found.source]
    if (!section || !found || typeof source !== 'string') return undefined
    return {
      file: this.pathOf(source, section.outline),
      line: found.line + 1,
      column: found.column + 1,
      content: () => this.textAt(section.outline.sourcesContent?.[found.source]),
    }
  }

  /** The paths of all its sources. */
  sources(): string[] {
    return this.sections.flatMap(({ outline }) =>
      outline.sources.flatMap((source) => (typeof source === 'string' ? this.pathOf(source, outline) : [])),
    )
  }

  /** A source as the map holds it. */
  contentOf(file: string): string | undefined {
    for (const { outline } of this.sections) {
      const index = outline.sources.findIndex(
        (source) => typeof source === 'string' && this.pathOf(source, outline) === file,
      )
      if (index >= 0) return this.textAt(outline.sourcesContent?.[index])
    }
    return undefined
  }

  hasSource(file: string): boolean {
    const name = basename(file)
    return this.sections.some(({ outline }) =>
      outline.sources.some((source) => source?.includes?.(name) && this.pathOf(source, outline) === file),
    )
  }

  private textAt(range: Range | null | undefined): string | undefined {
    return Array.isArray(range) && range[1] - range[0] <= maxSourceBytes()
      ? JSON.parse(this.json.toString('utf8', ...range))
      : undefined
  }

  private pathOf(name: string, { sourceRoot }: Outline): string {
    const source = sourceRoot ? `${sourceRoot}`.replace(/\/?$/, '/') + name : name
    const path = this.paths.get(source) ?? resolveSource(source, this.base)
    this.paths.set(source, path)
    return path
  }

  private addSections(outline: Outline, line: number, column: number): void {
    if (outline.sections) {
      for (const { offset, map } of outline.sections) {
        this.addSections(map, line + offset.line, offset.column + (offset.line === 0 ? column : 0))
      }
      return
    }
    const [start, end] = outline.mappings
    if (!Array.isArray(outline.sources) || !(end > start)) throw new SyntaxError('This is no source map')
    let bytes = this.json.subarray(start + 1, end - 1)
    // Some JSON writers escape each slash.
    if (bytes.includes(BACKSLASH)) bytes = Buffer.from(bytes.filter((byte) => byte !== BACKSLASH))
    this.sections.push({ line, column, outline, mappings: new Mappings(bytes) })
  }
}

function resolveSource(source: string, base: string): string {
  if (isWebpackUrl(source)) return webpackSource(source, base)
  if (/^[a-z]:[\\/]/i.test(source)) return source
  if (/^[a-z][a-z\d+.-]*:/i.test(source)) return toPath(source)
  // Tools write plain paths as often as URLs, so a `#` or a stray `%` is part of the name.
  const escaped = source.replace(/#|%(?![\da-f]{2})/gi, encodeURIComponent)
  const from = pathToFileURL(base).href
  return URL.canParse(escaped, from) ? toPath(new URL(escaped, from).href) : source
}

const QUOTE = 34
const BACKSLASH = 92
const BULKY = /^"(mappings|sourcesContent|names)"\s*:\s*(\[?)/

/** The map's JSON with no names, and a `Range` in place of its mappings and of each source's text. */
function outlineOf(json: Buffer): string {
  const most = heapShare(64)
  let outline = ''
  let copied = 0
  const replace = (start: number, end: number, text: string) => {
    if (outline.length + start - copied > most) throw new TooLarge()
    outline += json.toString('utf8', copied, start) + text
    copied = end
  }
  const lift = (start: number) => {
    const end = endOfString(json, start)
    replace(start, end, `[${start},${end}]`)
    return end
  }
  for (let at = json.indexOf(QUOTE); at >= 0; at = json.indexOf(QUOTE, at)) {
    const [head, key, isList] = BULKY.exec(json.toString('latin1', at, at + 32)) ?? []
    if (!head) {
      at = endOfString(json, at)
      continue
    }
    at += head.length
    if (!isList) {
      if (json[at] === QUOTE) at = lift(at)
      continue
    }
    const first = at
    while (at < json.length && json[at] !== 93 /* ] */) {
      if (json[at] !== QUOTE) at++
      else at = key === 'names' ? endOfString(json, at) : lift(at)
    }
    if (key === 'names') replace(first, at, '')
  }
  replace(json.length, json.length, '')
  // A map may begin with a byte order mark, or with `)]}'`.
  return outline.slice(outline.indexOf('{'))
}

function endOfString(json: Buffer, start: number): number {
  for (let at = start + 1; at < json.length; at++) {
    if (json[at] === BACKSLASH) at++
    else if (json[at] === QUOTE) return at + 1
  }
  throw new SyntaxError('A string of the source map does not end')
}
