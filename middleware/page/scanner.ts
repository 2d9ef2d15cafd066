import { OpenElements } from './open-elements.js'
import { TagReader } from './tag-reader.js'

type State = 'data' | 'markup' | 'name' | 'attributes' | 'comment' | 'bogus' | 'doctype' | 'cdata' | 'raw'

const MAX_META = 64 * 1024
/** The longest mark that can be split across chunks is `</noframes` or `</textarea` and one more. */
const LOOK_BACK = 11
const COMMENT_END = /--!?>/g
const SCRIPT_MARK = /<\/?script[\t\n\f\r />]|<!(?=--)|-->/gi
const MAX_INPUT = 4096
const BYTE_ORDER_MARK = /^(?:\xef\xbb\xbf|\ufeff)/
const LETTER = /[a-z]/i
const endTags = new Map<string, RegExp>()

/**
 * Follows the HTML tokenizer's state through a stream of text, in constant memory, to know what a
 * script needs in front of it at the end. Text passes straight through, except that a `<meta>` tag
 * in the head waits for its `>`, so that `amendMeta` can replace it.
 */
export class Scanner {
  /** The start of the `<meta>` tag that is waiting. */
  held = ''
  readonly #amendMeta: (tag: string) => string | undefined
  readonly #elements = new OpenElements()
  readonly #tag = new TagReader()
  #state: State = 'data'
  /** Text that has gone out already, but that has to be read again with what follows it. */
  #again = ''
  /** In a script, 1 after `<!--`, and 2 after a `<script` there, where `</script>` does not end it. */
  #escapes = 0
  #holding = false
  #hasBegun = false
  /** The attributes of the `<input>` tag that is being read, while they can matter. */
  #input = ''
  #policyUnknown = false

  constructor(amendMeta: (tag: string) => string | undefined) {
    this.#amendMeta = amendMeta
  }

  /** Returns the text to send in place of `chunk`. */
  push(chunk: string): string {
    const text = this.#again + chunk
    let sent = this.#again.length
    let out = ''
    this.#again = ''
    const start = this.#hasBegun ? 0 : (BYTE_ORDER_MARK.exec(text)?.[0].length ?? 0)
    this.#hasBegun ||= text !== ''
    for (let at = start; at >= 0 && at < text.length; ) {
      const from = at
      const inMeta = this.#holding
      at = this.#step(text, from)
      if (!inMeta) continue
      out += text.slice(sent, from)
      sent = at < 0 ? text.length : at
      this.held += text.slice(from, sent)
      if (at >= 0 || this.held.length > MAX_META) out += this.#release(at >= 0)
    }
    return sent === text.length - chunk.length && out === '' ? chunk : out + text.slice(sent)
  }

  /** The markup that ends whatever is open, as the end of the file would. Nothing if no markup can. */
  closers(): string | undefined {
    const token = this.#tokenCloser()
    const elements = this.#elements.closers()
    return token === undefined || elements === undefined || this.#policyUnknown ? undefined : token + elements
  }

  #tokenCloser(): string | undefined {
    const again = this.#again
    switch (this.#state) {
      case 'data':
        return ''
      case 'markup':
        if (again === '<') return ''
        return again === '</' ? undefined : '>'
      case 'comment':
        // The end of the file drops a half-written `-->` from the comment's text, so it is completed.
        if (/--!?$/.test(again)) return '>'
        return again.endsWith('-') ? '->' : '-->'
      case 'bogus':
        return '>'
      case 'cdata':
        return ']]>'
      case 'raw':
        // Closing a script would run code that the browser drops, and nothing closes `plaintext`.
        return this.#tag.name === 'script' || this.#tag.name === 'plaintext'
          ? undefined
          : `</${this.#tag.name}>`
      default:
        return undefined
    }
  }

  #release(complete: boolean): string {
    const tag = this.held
    const readable = complete && tag.length <= MAX_META
    const amended = readable ? this.#amendMeta(tag) : undefined
    if (amended === undefined && /content-security-policy/i.test(tag)) this.#policyUnknown = true
    this.held = ''
    this.#holding = false
    return amended ?? tag
  }

  /** Reads on in the current state. Returns where the next state starts, or -1 for more text. */
  #step(text: string, at: number): number {
    switch (this.#state) {
      case 'data':
      case 'markup': {
        const open = text.indexOf('<', at)
        if (this.#elements.needsText) this.#elements.text(text.slice(at, open < 0 ? undefined : open))
        return open < 0 ? -1 : this.#markup(text, open)
      }
      case 'name': {
        const end = this.#tag.readName(text, at)
        if (end < 0) return -1
        this.#holding = this.#tag.name === 'meta' && !this.#tag.isEnd && this.#elements.inHead
        this.#input = ''
        return this.#enter('attributes', end)
      }
      case 'attributes':
        return this.#attributes(text, at)
      case 'comment':
        COMMENT_END.lastIndex = at
        return COMMENT_END.test(text) ? this.#enter('data', COMMENT_END.lastIndex) : this.#wait(text, at)
      case 'bogus':
      case 'doctype': {
        const end = text.indexOf('>', at)
        return end < 0 ? -1 : this.#enter('data', end + 1)
      }
      case 'cdata': {
        const end = text.indexOf(']]>', at)
        this.#elements.text(end < 0 ? text.slice(at).replace(/\]\]?$/, '') : text.slice(at, end))
        return end < 0 ? this.#wait(text, at) : this.#enter('data', end + 3)
      }
      case 'raw':
        if (this.#tag.name === 'plaintext') return -1
        return this.#tag.name === 'script' ? this.#script(text, at) : this.#rawText(text, at)
    }
  }

  #markup(text: string, open: number): number {
    const isEnd = text[open + 1] === '/'
    const nameAt = open + (isEnd ? 2 : 1)
    const next = text[nameAt]
    if (next === undefined) return this.#undecided(text, open)
    if (LETTER.test(next)) {
      this.#tag.begin(isEnd)
      return this.#enter('name', nameAt)
    }
    if (isEnd || next === '?') return this.#enter('bogus', nameAt)
    if (next !== '!') {
      this.#elements.text('<')
      return this.#enter('data', nameAt)
    }

    const start = text.slice(open, open + 9)
    // `<!-->` and `<!--->` are whole comments.
    const empty = /^<!---?>/.exec(start)
    if (empty) return this.#enter('data', open + empty[0].length)
    if ('<!---'.startsWith(start)) return this.#undecided(text, open)
    if (start.startsWith('<!--')) return this.#enter('comment', open + 4)
    if (start.toLowerCase() === '<!doctype') return this.#enter('doctype', open + 9)
    if (start === '<![CDATA[' && this.#elements.inForeign) return this.#enter('cdata', open + 9)
    if (start.length < 9 && !start.includes('>')) return this.#undecided(text, open)
    return this.#enter('bogus', nameAt)
  }

  #attributes(text: string, at: number): number {
    const tag = this.#tag
    const end = tag.readAttributes(text, at)
    if (tag.name === 'input' && this.#elements.needsText && this.#input.length < MAX_INPUT) {
      this.#input += text.slice(at, end < 0 ? undefined : end)
    }
    if (end < 0) return -1
    this.#escapes = 0
    if (!tag.isEnd) {
      return this.#enter(this.#elements.start(tag.name, tag.selfClosing, this.#input) ? 'raw' : 'data', end)
    }
    this.#elements.end(tag.name)
    return this.#enter('data', end)
  }

  #rawText(text: string, at: number): number {
    const { name } = this.#tag
    let endTag = endTags.get(name)
    if (!endTag) {
      endTag = new RegExp(`</${name}[\\t\\n\\f\\r />]`, 'gi')
      endTags.set(name, endTag)
    }
    endTag.lastIndex = at
    return endTag.test(text) ? this.#endRawText(endTag.lastIndex - 1) : this.#wait(text, at)
  }

  #script(text: string, at: number): number {
    SCRIPT_MARK.lastIndex = at
    const mark = SCRIPT_MARK.exec(text)?.[0]
    if (mark === undefined) return this.#wait(text, at)
    if (mark === '-->') this.#escapes = 0
    else if (mark === '<!') this.#escapes ||= 1
    else if (mark[1] !== '/') this.#escapes &&= 2
    else if (this.#escapes === 2) this.#escapes = 1
    else return this.#endRawText(SCRIPT_MARK.lastIndex - 1)
    return SCRIPT_MARK.lastIndex
  }

  /** The tag goes unnamed: it closes only the raw text, even inside an SVG element of the same name. */
  #endRawText(at: number): number {
    this.#tag.begin(true)
    return this.#enter('attributes', at)
  }

  #enter(state: State, at: number): number {
    this.#state = state
    return at
  }

  #undecided(text: string, open: number): number {
    this.#again = text.slice(open)
    return this.#enter('markup', -1)
  }

  #wait(text: string, from: number): number {
    this.#again = text.slice(Math.max(from, text.length - LOOK_BACK))
    return -1
  }
}
