import { FramesetFlag } from './frameset.js'

const set = (names: string) => new Set(names.split(' '))

/** Elements whose content is text up to their end tag. `noscript` is one wherever scripts run. */
const RAW_TEXT = set('script style textarea title xmp iframe noembed noframes noscript plaintext')
const HEAD_CONTENT = set(
  'html head base basefont bgsound link meta title noscript noframes style script template',
)
/** HTML start tags that end the SVG or MathML around them. */
const BREAKOUTS = set(
  'b big blockquote body br center code dd div dl dt em embed h1 h2 h3 h4 h5 h6 head hr i img li listing ' +
    'menu meta nobr ol p pre ruby s small span strong strike sub sup table tt u ul var',
)
/** More HTML elements that can be open around SVG or MathML, so that their end tag ends it too. */
const CONTAINERS = set(
  'a article aside button caption details dialog fieldset figcaption figure footer header label main nav ' +
    'section summary td th tr',
)
/** The SVG and MathML elements whose children are HTML again. */
const HOLDS_HTML = { svg: set('foreignobject desc title'), math: set('mi mo mn ms mtext') }
/** Browsers stop nesting here too. */
const MAX_DEPTH = 512

interface Open {
  name: string
  space: 'html' | 'svg' | 'math'
}

/**
 * The part of HTML tree building that decides how later markup is read and whether a script runs:
 * templates, SVG and MathML, and where the head ends. Other HTML elements are not tracked.
 */
export class OpenElements {
  readonly #stack: Open[] = []
  /** Roots that an end tag of an untracked element has probably closed. Closing them twice is harmless. */
  readonly #doubtful = new Set<string>()
  #pastHead = false
  readonly #framesetFlag = new FramesetFlag()
  /** Open templates, those past the stack's depth included. */
  #templates = 0
  #frameset = false

  /** Browsers obey a policy in a `<meta>` tag only here. */
  get inHead(): boolean {
    return !this.#pastHead && this.#stack.length === 0
  }

  /** Whether the next start tag is read as SVG or MathML. */
  get inForeign(): boolean {
    const top = this.#stack.at(-1)
    return top !== undefined && top.space !== 'html' && !HOLDS_HTML[top.space].has(top.name)
  }

  /** Whether text and attributes can still decide anything. They cannot once the body has content. */
  get needsText(): boolean {
    return this.#framesetFlag.isOk && this.#templates === 0
  }

  text(text: string): void {
    if (this.needsText) this.#framesetFlag.text(text)
  }

  /** Returns whether raw text follows the tag. */
  start(name: string, selfClosing: boolean, attributes: string): boolean {
    if (this.inForeign) {
      if (!BREAKOUTS.has(name)) {
        if (!selfClosing) this.#push(name, (this.#stack.at(-1) as Open).space)
        return false
      }
      while (this.inForeign) this.#stack.pop()
    }
    if (this.needsText) {
      this.#framesetFlag.tag(name, attributes)
      if (name === 'template' && this.#pastHead) this.#framesetFlag.isOk = false
      this.#frameset ||= name === 'frameset' && this.#framesetFlag.isOk
    }
    if (this.#stack.length === 0) this.#pastHead ||= !HEAD_CONTENT.has(name)
    if (name === 'template') {
      this.#templates++
      this.#push(name, 'html')
    } else if ((name === 'svg' || name === 'math') && !selfClosing) this.#push(name, name)
    return RAW_TEXT.has(name)
  }

  end(name: string): void {
    // Browsers read `</br>` as `<br>`.
    if (name === 'br' && this.needsText) this.#framesetFlag.tag(name, '')
    const stack = this.#stack
    if (name === 'template' && this.#hasUntrackedTemplate) {
      this.#templates--
      return
    }
    for (let at = stack.length - 1; at >= 0; at--) {
      const open = stack[at] as Open
      if (open.name === name) {
        if (open.space === 'html') this.#templates--
        stack.length = at
        return
      }
      if (open.space === 'html') break
    }
    // Any other is a stray, such as the end tag of a `<path/>`, and closes nothing.
    if (name === 'body' || !(BREAKOUTS.has(name) || CONTAINERS.has(name) || name.includes('-'))) return
    while (this.inForeign) this.#doubtful.add((stack.pop() as Open).space)
  }

  /** The end tags after which a script runs as part of the page, or nothing if there are none such. */
  closers(): string | undefined {
    // A frameset ignores scripts, and closing an SVG script would run code that the browser drops.
    if (this.#frameset || this.#stack.some((open) => open.name === 'script')) return undefined
    if (this.#hasUntrackedTemplate) return undefined
    const roots = this.#stack.filter((open) => open.space === 'html' || open.name === open.space)
    const names = [...roots.map((open) => open.name).reverse(), ...this.#doubtful]
    return names.map((name) => `</${name}>`).join('')
  }

  get #hasUntrackedTemplate(): boolean {
    return this.#templates > 0 && this.#templates > this.#stack.filter((open) => open.space === 'html').length
  }

  #push(name: string, space: Open['space']): void {
    // The name is copied, because V8 would keep the whole chunk that it was sliced from.
    if (this.#stack.length < MAX_DEPTH) this.#stack.push({ name: [...name].join(''), space })
  }
}
