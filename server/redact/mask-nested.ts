// Fields that are written out under a secret's name, as in `{"auth":{"key":"…"}}`, in code, YAML or XML.
import { matchAt, type Replace, rewrite } from './scan.js'
import { isHarmlessField, lastWordOf } from './secret-groups.js'
import { isSure, type NameKind } from './secret-names.js'
import { maskLines } from './secret-shapes.js'
import { isCount, isPlaceholder, isSecretValue, MASK, type NameTest } from './secret-values.js'

/** A name, up to the bracket that opens its object. Node prints a class's name before that. */
const OPENING =
  /(?<![\w-]|case ["'])([\w-]{1,64})(?:\\{0,3}["'])?[ \t]{0,20}(?:=>|[:=])\s{0,40}(?:[A-Z]\w{0,40}(?:\(\d+\))? |\[Object: null prototype\] )?(?=\{|\[\s{0,40}\{)/g
/** A string, a string of JSON inside JSON, a comment, a bare word or an operator. None can fail late. */
const TOKEN =
  /"[^"\\\n]*(?:\\.[^"\\\n]*)*"?|'[^'\\\n]*(?:\\.[^'\\\n]*)*'?|`[^`]*`?|\\{1,3}"[^"\\\n]*(?:\\{1,3}")?|\/\/ .*|\s+|\\+n|=>|\[redacted\]|[^\s"'`\\{}[\](),:=]+|[\s\S]/y
const AFTER_KEY = /[ \t]{0,20}(?::|=>?)/y
const BEFORE_VALUE = /^(?:[:=[,?]|=>|\?\?|\|\|)$/
/** A line of YAML that has a key: its indent, the key and the value. */
const YAML_LINE = /^( {0,80}(?:- )?)([\w-]{1,64}):(?: {1,80}["']?(?=\S)(.*[^\s"']))?/gm
/** An XML element's opening tag, and its content if that is only text. */
const ELEMENT = /<((?:\w{1,20}:)?([\w-]{1,64}))(?: [^<>]{0,200})?>(?:([^<]+)(?=<\/)|(?=\s{0,80}<\w))/g
const SENTENCE = /^[A-Z][a-z']* [\w ,.'!?-]+$/
const MESSAGE_KEY = /^(?:messages?|msg|errors?|reason|description)$/

/** Whether a field's value is masked, given the kind of the name it is nested in and its key's last word. */
function isSecretField(parent: NameKind, word: string, value: string): boolean {
  if (isPlaceholder(value) || isCount(value) || !isSecretValue('group', value)) return false
  // A token's `id` may be the token itself.
  if (word === 'id' && parent !== 'group') return true
  if (isHarmlessField(word, value) || (MESSAGE_KEY.test(word) && value.includes(' '))) return false
  return word === 'value' || !SENTENCE.test(value.slice(0, 200))
}

/** Masks all values of such objects but the harmless. In source, a bare word is code and is shown. */
export function maskNested(text: string, kindOf: NameTest, isSource: boolean): string {
  if (!text.includes('{')) return text
  return rewrite(text, OPENING, ([, name = ''], replace) => {
    const kind = kindOf(name)
    if (!kind || !isSure(kind)) return
    OPENING.lastIndex = visitValues(text, OPENING.lastIndex, isSource, replace, (word, value) =>
      isSecretField(kind, word, value),
    )
  })
}

/** As {@link maskNested}, for keys that are nested by their indent. */
export function maskYaml(text: string, kindOf: NameTest): string {
  if (!/:\r?\n/.test(text)) return text
  let parent: { kind: NameKind; indent: number } | undefined
  return rewrite(text, YAML_LINE, ({ 0: line, 1: indent = '', 2: key = '', 3: value, index }, replace) => {
    if (parent && indent.length <= parent.indent) parent = undefined
    if (value === undefined) {
      const kind = kindOf(key)
      if (kind && isSure(kind)) parent ??= { kind, indent: indent.length }
    } else if (parent && isSecretField(parent.kind, lastWordOf(key), value)) {
      replace(index + line.length - value.length, index + line.length, MASK)
    }
  })
}

/** Masks the text of elements that have a secret's name, or are nested in one that has. */
export function maskXml(text: string, kindOf: NameTest): string {
  if (!text.includes('</')) return text
  /** The last element that has a secret's name and holds other elements. */
  let parent: { kind: NameKind; end: number } | undefined
  return rewrite(text, ELEMENT, ({ 1: tag, 2: name = '', 3: content, index }, replace) => {
    if (parent && index > parent.end) parent = undefined
    const kind = kindOf(name)
    if (content === undefined) {
      if (parent || !kind || !isSure(kind)) return
      const end = text.indexOf(`</${tag}>`, index)
      parent = { kind, end: end < 0 ? text.length : end }
      return
    }
    const value = content.trim()
    if (
      (kind && isSecretValue(kind, value)) ||
      (parent && isSecretField(parent.kind, lastWordOf(name), value))
    )
      replace(ELEMENT.lastIndex - content.length, ELEMENT.lastIndex, MASK)
  })
}

/** Masks each value that `isSecret`, given the last word of its key. Returns where the object ends. */
function visitValues(
  text: string,
  start: number,
  isSource: boolean,
  replace: Replace,
  isSecret: (word: string, value: string) => boolean,
): number {
  let depth = 0
  /** The depth of the call or the index that is open. What is inside one is not a value. */
  let codeDepth = Infinity
  let word: string | undefined
  let previous = ':'
  let end = start
  for (let token = matchAt(TOKEN, text, end); token; token = matchAt(TOKEN, text, end)) {
    const at = end
    end += token.length
    if (/^(?:\s|\\+n|\/\/ )/.test(token)) continue
    const follows = BEFORE_VALUE.test(previous)
    if (/^[{[(]$/.test(token)) {
      if (isSource && token !== '{' && !follows) codeDepth = Math.min(codeDepth, depth)
      depth++
    } else if (/^[}\])]$/.test(token)) {
      if (--depth === 0) break
      if (depth === codeDepth) codeDepth = Infinity
    } else if (!BEFORE_VALUE.test(token)) {
      const quote = /^\\*["'`]/.exec(token)?.[0] ?? ''
      const value = token.slice(quote.length, quote && token.endsWith(quote) ? -quote.length : undefined)
      const isCode = isSource && (!quote || depth > codeDepth || value.includes('${'))
      if (/^[{,(]$/.test(previous) && matchAt(AFTER_KEY, text, end)) word = lastWordOf(value)
      else if (follows && !isCode && word !== undefined && isSecret(word, value))
        replace(at + quote.length, at + quote.length + value.length, maskLines(value))
    }
    previous = token
  }
  return end
}
