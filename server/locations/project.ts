import { isAbsolute, posix, relative, resolve, sep } from 'node:path'
import { LRUCache } from 'lru-cache'
import { type Excerpt, parseSite } from '../../protocol/wire.js'
import type { Redactor } from '../redact/redactor.js'
import { detach } from '../runtime/detach.js'
import { lazily } from '../runtime/lazily.js'
import { editorUrl } from './editor.js'
import { evaluatedCallOf, evaluatedFrameOf, isNamelessModule } from './evaluated.js'
import { pathInside, readSource, realPath, regularFile } from './files.js'
import { isProven } from './frame-proof.js'
import { heapShare, MB, maxMapBytes } from './memory.js'
import { reloadedCallOf, reloadedFrameOf } from './reloaded.js'
import { type CodeOf, runnerFrameOf } from './runner.js'
import { type MappingFailure, type Original, originalOf } from './source-maps.js'
import { type Frame, frameOf, toPath } from './stack.js'
import { workspaceOf } from './workspace.js'

export interface Site {
  /** `file:line:column`, as entries carry it. */
  text: string
  /** Relative to the root and with forward slashes, or as it is when outside the root. */
  file: string
  /** Inside the root or a package of its workspace, and no dependency. */
  isApp: boolean
}

export interface ProjectOptions {
  /** The root as this process sees it. */
  root: string
  /** The root as the editor sees it. */
  hostRoot?: string | undefined
  editor: string
}

/** What a kept site takes besides its text. */
const SITE_BYTES = 200
const EXCERPT_RADIUS = 4
const EXCERPT_WIDTH = 200

/** `at()` and a stack's text can name any file, but only code is ever handed out. */
const SOURCE_FILE =
  /\.(?:[cm]?[jt]sx?|vue|svelte|astro|mdx|coffee|civet|res|ejs|pug|hbs|njk|liquid|html|sql|graphql|gql)$/i

const NOTICES: Record<MappingFailure, (file: string) => string> = {
  large: (file) =>
    `the source map of ${file} is too large to read (the limit is ${Math.floor(maxMapBytes() / MB)} MB under this heap), so its entries have the generated line or none.`,
  stale: (file) =>
    `${file} or its source has changed since it was built or loaded, so its entries have the generated line or none. Rebuild and restart the app.`,
  unmapped: (file) =>
    `${file} was compiled in memory with no source map, so its entries have no line. Have its loader write inline source maps.`,
}

/** The user's source tree: names positions in it, and reads the files that entries point at. */
export class Project {
  private readonly root: string
  private readonly isInWorkspace = lazily(() => workspaceOf(this.root))
  /** By script and offset. `null` is a call whose line cannot be told. */
  private readonly sites = new Map<string, Map<number, Site | null>>()
  /** The sites that the app has named, by file and position. */
  private readonly namedSites = new Map<string, Map<number, Site>>()
  private siteBytes = 0
  /** Set by an adapter whose framework runs the app's modules as scripts of its own. */
  runnerCode: CodeOf | undefined
  private readonly embedded = new LRUCache<string, () => string | undefined>({ max: 2000 })
  /** Masked sources, by their file's version. Errors come in bursts, and masking is slow. */
  private readonly excerptSources = new LRUCache<string, string>({
    max: 20,
    maxSize: heapShare(16, 20 * MB),
    sizeCalculation: (text) => text.length * 2 + 1,
    ttl: 1000,
  })

  constructor(
    private readonly options: ProjectOptions,
    private readonly redactor: Redactor,
    private readonly notice: (topic: string, message: string) => void = () => {},
  ) {
    // Node reports real paths, so the root must be one too.
    this.root = realPath(options.root) ?? options.root
  }

  siteOfCall(call: NodeJS.CallSite | undefined): Site | undefined {
    const script = call?.getScriptNameOrSourceURL()
    if (!call || !script) return undefined
    // Hot-reloaded code is not cached: after an edit, the same name and offset may be another line.
    const evaluated = evaluatedCallOf(call, script) ?? reloadedCallOf(call, script)
    if (evaluated) return evaluated.line > 0 ? this.siteAt(evaluated) : undefined
    // Bun and Deno give no offset.
    const position =
      call.getPosition?.() ?? (call.getLineNumber() ?? 0) * 2 ** 32 + (call.getColumnNumber() ?? 0)
    // A runner's versions of a module share a name, and differ in their hash.
    const key = this.runnerCode ? `${call.getScriptHash?.()} ${script}` : script
    let site = this.sites.get(key)?.get(position)
    if (site === undefined) {
      const frame = frameOf(call)
      const original = runnerFrameOf(frame, this.runnerCode) ?? originalOf(frame)
      const found = this.siteAt(original)
      site = original.line > 0 ? found : null
      this.keepSite(this.sites, key, position, site, found.text)
    }
    return site ?? undefined
  }

  /** Where the line cannot be told, the site's text is the file alone. */
  siteOfFrame(frame: Frame): Site {
    return this.siteAt(originalOfFrame(frame, this.runnerCode))
  }

  /** A site that the user named. A relative path starts at the root. */
  siteNamed(file: string, line: number, column = 1): Site {
    // Past these, two places could have the same number.
    const position = line < 2 ** 21 && column < 2 ** 32 ? line + column * 2 ** 21 : undefined
    const known = position === undefined ? undefined : this.namedSites.get(file)?.get(position)
    if (known) return known
    const path = toPath(file)
    const isForeign = /^[a-z][a-z\d+.-]*:/i.test(path)
    const site = this.siteAt({ file: isForeign ? path : resolve(this.root, path), line, column })
    if (position !== undefined) this.keepSite(this.namedSites, file, position, site, site.text)
    return site
  }

  describeStack(frames: Frame[]): { text: string; files: string[]; appSite: string | undefined } {
    const sites: Site[] = []
    /** The app's first frame. `null` if its line is unknown with no notice: its caller would pass for it. */
    let appSite: string | null | undefined
    const lines = frames.map((frame) => {
      const original = frame.line > 0 ? originalOfFrame(frame, this.runnerCode) : undefined
      const site = original && this.siteAt(original)
      const isPlaced = site && original.line > 0 && (!this.isOwn(original.file) || isProven(frame, original))
      if (isPlaced) sites.push(site)
      if (appSite === undefined) {
        if (isNamelessModule(frame) || (site?.isApp && original?.line === 0 && !original.failure))
          appSite = null
        else if (isPlaced && site.isApp) appSite = site.text
      }
      const place = site?.text ?? (frame.file || '<anonymous>')
      return `    at ${frame.name ? `${frame.name} (${place})` : place}`
    })
    return {
      text: this.redactor.source(lines.join('\n')),
      files: sites.map((site) => site.file),
      appSite: appSite ?? undefined,
    }
  }

  excerpt(site: string): Excerpt {
    const { file, line, column } = parseSite(site)
    const real = resolve(this.root, file)
    const key = `${regularFile(real)?.mtimeMs} ${real}`
    const source = this.excerptSources.get(key) ?? this.source(file) ?? ''
    if (!this.excerptSources.has(key)) this.excerptSources.set(detach(key), source)
    const first = Math.max(1, line - EXCERPT_RADIUS)
    const width = String(line + EXCERPT_RADIUS).length
    const code = linesOf(source, first, line + EXCERPT_RADIUS).map((text, index) => {
      const mark = first + index === line ? '>' : ' '
      return `${mark} ${String(first + index).padStart(width)} | ${text.slice(0, EXCERPT_WIDTH)}`
    })
    const hostRoot = (this.options.hostRoot ?? this.root).replaceAll('\\', '/').replace(/\/$/, '')
    const path = isAbsolute(file)
      ? posix.join(hostRoot, relative(this.root, file).replaceAll(sep, '/'))
      : `${hostRoot}/${file}`
    return {
      site,
      code: detach(code.join('\n')),
      editor: editorUrl(this.options.editor, { file: path, line, column }),
    }
  }

  /** A source file's masked text. Nothing outside the root and its workspace is read, through a link or otherwise. */
  source(file: string): string | undefined {
    const path = resolve(this.root, file)
    if (!SOURCE_FILE.test(path) || !this.isOwn(path)) return undefined
    const real = realPath(path)
    if (real && (!SOURCE_FILE.test(real) || !this.isOwn(real))) return undefined
    try {
      const text = real ? readSource(real) : this.embedded.get(file)?.()
      return text == null ? undefined : this.redactor.source(text)
    } catch {
      return undefined
    }
  }

  private keepSite<T>(
    sites: Map<string, Map<number, T>>,
    key: string,
    position: number,
    site: T,
    text: string,
  ): void {
    this.siteBytes += SITE_BYTES + text.length * 2
    if (this.siteBytes > heapShare(32, 16 * MB)) {
      this.sites.clear()
      this.namedSites.clear()
      this.siteBytes = 0
    }
    const inScript = sites.get(key)
    if (inScript) inScript.set(position, site)
    else sites.set(detach(key), new Map([[position, site]]))
  }

  private siteAt({ file: path, line, column, content, failure }: Original): Site {
    const inside = pathInside(this.root, path)
    const file = detach(inside ?? path)
    const isOwn = inside !== undefined || this.isInWorkspace()(path)
    if (isOwn && content) this.embedded.set(file, content)
    const isApp = isOwn && !/(?:^|\/)node_modules\//.test(inside ?? '')
    if (failure && isApp) this.notice(`source map ${failure}`, NOTICES[failure](file))
    return { text: line > 0 ? `${file}:${line}:${column}` : file, file, isApp }
  }

  private isOwn(path: string): boolean {
    return pathInside(this.root, path) !== undefined || this.isInWorkspace()(path)
  }
}

const originalOfFrame = (frame: Frame, runnerCode: CodeOf | undefined) =>
  runnerFrameOf(frame, runnerCode) ?? evaluatedFrameOf(frame) ?? reloadedFrameOf(frame) ?? originalOf(frame)

/** Splitting all of a large file would make a string of each line. */
function linesOf(text: string, first: number, last: number): string[] {
  const lines: string[] = []
  for (let line = 1, start = 0; text && line <= last && start <= text.length; line++) {
    const lineBreak = text.indexOf('\n', start)
    const end = lineBreak < 0 ? text.length : lineBreak
    if (line >= first) lines.push(text.slice(start, end).replace(/\r$/, ''))
    start = end + 1
  }
  return lines
}
