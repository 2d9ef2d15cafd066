import { realpathSync } from 'node:fs'
import { isAbsolute, relative, resolve, sep } from 'node:path'
import { LRUCache } from 'lru-cache'
import { type Excerpt, parseSite } from '../../protocol/wire.js'
import type { Redactor } from '../values/redactor.js'
import { editorUrl } from './editor.js'
import { evaluatedCallOf, evaluatedFrameOf } from './evaluated.js'
import { reloadedCallOf, reloadedFrameOf } from './reloaded.js'
import { type Original, originalOf, readRegularFile } from './source-maps.js'
import { type Frame, frameOf, toPath } from './stack.js'

export interface Site {
  /** `file:line:column`, as entries carry it. */
  text: string
  /** Relative to the root and with forward slashes, or as it is when outside the root. */
  file: string
  /** Inside the root, and no dependency. */
  isApp: boolean
}

export interface ProjectOptions {
  /** The root as this process sees it. */
  root: string
  /** The root as the editor sees it. */
  hostRoot?: string | undefined
  editor: string
}

const MAX_SITES = 20_000
const MAX_SOURCE_BYTES = 5 * 1024 * 1024
const EXCERPT_RADIUS = 4
const EXCERPT_WIDTH = 200

/** `at()` and a stack's text can name any file, but only code is ever handed out. */
const SOURCE_FILE =
  /\.(?:[cm]?[jt]sx?|vue|svelte|astro|mdx|coffee|civet|res|ejs|pug|hbs|njk|liquid|html|sql|graphql|gql)$/i

/** The user's source tree: names positions in it, and reads the files that entries point at. */
export class Project {
  private readonly root: string
  private readonly sites = new Map<string, Map<number, Site>>()
  private siteCount = 0
  private readonly embedded = new LRUCache<string, () => string | null>({ max: 2000 })
  private readonly excerptLines = new LRUCache<string, string[]>({ max: 20, ttl: 1000 })

  constructor(
    private readonly options: ProjectOptions,
    private readonly redactor: Redactor,
  ) {
    // Node reports real paths, so the root must be one too.
    this.root = realPath(options.root) ?? options.root
  }

  siteOfCall(call: NodeJS.CallSite | undefined): Site | undefined {
    const script = call?.getScriptNameOrSourceURL()
    if (!call || !script) return undefined
    // Not kept: after an edit, the same name and position are another line's.
    const evaluated = evaluatedCallOf(call, script) ?? reloadedCallOf(call, script)
    if (evaluated) return this.siteAt(evaluated)
    const position = call.getPosition()
    let site = this.sites.get(script)?.get(position)
    if (!site) {
      site = this.siteAt(originalOf(frameOf(call)))
      if (++this.siteCount > MAX_SITES) this.forgetSites()
      this.sites.set(script, (this.sites.get(script) ?? new Map()).set(position, site))
    }
    return site
  }

  siteOfFrame(frame: Frame): Site {
    return this.siteAt(evaluatedFrameOf(frame) ?? reloadedFrameOf(frame) ?? originalOf(frame))
  }

  /** A site that the user named. A relative path starts at the root. */
  siteNamed(file: string, line: number): Site {
    const path = toPath(file)
    const isForeign = /^[a-z][a-z\d+.-]*:/i.test(path)
    return this.siteAt({ file: isForeign ? path : resolve(this.root, path), line, column: 1 })
  }

  describeStack(frames: Frame[]): { text: string; files: string[]; appSite: string | undefined } {
    const sites: Site[] = []
    const lines = frames.map((frame) => {
      const site = frame.line > 0 ? this.siteOfFrame(frame) : undefined
      if (site) sites.push(site)
      const place = site?.text ?? (frame.file || '<anonymous>')
      return `    at ${frame.name ? `${frame.name} (${place})` : place}`
    })
    return {
      text: this.redactor.source(lines.join('\n')),
      files: sites.map((site) => site.file),
      appSite: sites.find((site) => site.isApp)?.text,
    }
  }

  excerpt(site: string): Excerpt {
    const { file, line, column } = parseSite(site)
    const lines = this.excerptLines.get(file) ?? this.source(file)?.split(/\r?\n/) ?? []
    if (!this.excerptLines.has(file)) this.excerptLines.set(file, lines)
    const first = Math.max(1, line - EXCERPT_RADIUS)
    const width = String(line + EXCERPT_RADIUS).length
    const code = lines.slice(first - 1, line + EXCERPT_RADIUS).map((text, index) => {
      const mark = first + index === line ? '>' : ' '
      return `${mark} ${String(first + index).padStart(width)} | ${text.slice(0, EXCERPT_WIDTH)}`
    })
    const path = `${(this.options.hostRoot ?? this.root).replace(/[\\/]$/, '')}/${file}`
    return {
      site,
      code: code.join('\n'),
      editor: editorUrl(this.options.editor, { file: path, line, column }),
    }
  }

  /** A source file's masked text. Nothing outside the root is read, through a link or otherwise. */
  source(file: string): string | undefined {
    const path = resolve(this.root, file)
    if (!SOURCE_FILE.test(path) || this.relativeToRoot(path) === undefined) return undefined
    const real = realPath(path)
    if (real && (!SOURCE_FILE.test(real) || this.relativeToRoot(real) === undefined)) return undefined
    try {
      const text = real ? readRegularFile(real, MAX_SOURCE_BYTES) : this.embedded.get(file)?.()
      return text == null ? undefined : this.redactor.source(text)
    } catch {
      return undefined
    }
  }

  private forgetSites(): void {
    this.sites.clear()
    this.siteCount = 0
  }

  private siteAt({ file: path, line, column, content }: Original): Site {
    const inside = this.relativeToRoot(path)
    const file = inside ?? path
    if (inside && content) this.embedded.set(inside, content)
    const isApp = inside !== undefined && !/(?:^|\/)node_modules\//.test(inside)
    return { text: `${file}:${line}:${column}`, file, isApp }
  }

  private relativeToRoot(path: string): string | undefined {
    if (!isAbsolute(path)) return undefined
    const inside = relative(this.root, path)
    const isOutside = inside === '..' || inside.startsWith(`..${sep}`) || isAbsolute(inside)
    return isOutside ? undefined : inside.replaceAll(sep, '/')
  }
}

function realPath(path: string): string | undefined {
  try {
    return realpathSync(path)
  } catch {
    return undefined
  }
}
