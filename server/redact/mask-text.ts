// Every pattern that masking runs meets text that a visitor may have written, so each repetition that
// can fail and be retried is bounded or anchored: the time stays linear in the text's length.
import { maskCommands } from './mask-command.js'
import { maskNested, maskXml, maskYaml } from './mask-nested.js'
import { maskPhrases, mayHoldPhrase } from './mask-phrases.js'
import { maskSiblings, SIBLING_HINT } from './mask-siblings.js'
import { maskLiterals } from './mask-source.js'
import { isProse } from './prose.js'
import { matchAt, replaceEach, rewrite } from './scan.js'
import { isHarmlessField, lastWordOf } from './secret-groups.js'
import { isSure, type NameKind } from './secret-names.js'
import { maskShapes, SHAPE_HINT } from './secret-shapes.js'
import { isPlaceholder, isSecretValue, MASK, mayBeGrant, type NameTest } from './secret-values.js'

/** A name and what assigns to it: `a=`, `a: `, `"a":`, `a[b]=`, `a => `, `a%3D`, and JSON inside JSON, a URL or HTML. */
const ASSIGNMENT =
  /(?<![\w-])([\w-]{1,64})(?:\]|%5D)?(?:\[\d{0,4}\]|%5B\d{0,4}%5D)?(?:\\{0,3}["']|&quot;|&#34;)?[ \t]{0,20}(?:=>|:=|%3[Dd]|%22(?:%3[Aa]|:)(?:%20|\+)?|[:=](?![=:]))[ \t]{0,20}/g
/** Names that the word before them changes, as in `API key`, `api.key` and `page token`. */
const SECOND_WORD = /^(?:keys?|token|id|codes?|phrase|hash|value|header|pass|base)$/i
const QUOTED =
  /"[^"\\\n]*(?:\\.[^"\\\n]*)*|'[^'\\\n]*(?:\\.[^'\\\n]*)*|\\{1,3}"[^"\\\n]*|`(?=[^`$\n]{1,256}`)[^`]*/y
/** In a URL or in HTML, a string's quotes are encoded. */
const ENCODED_QUOTED = /(?<=%22)[^\s&]*?(?=(?<!%5C)%22|[\s&]|$)|(?<=;)[^\n]*?(?=&quot;|&#34;|\n|$)/y
const IN_ENCODED_JSON = /(?:%7B|%5B)[^\s&]*|[^\s&]+?(?=%2C|%7D|[\s&,}]|$)/iy
/** `%22` is a quote only after a name that is quoted so. Elsewhere it is the value's first character. */
const ENCODED_QUOTE = /(?<=%22(?:%3[Aa]|:)(?:%20|\+)?)%22|&quot;|&#34;/y
/** A list of strings, as `set-cookie` is in JSON. */
const LIST = /\[\s{0,40}\\?["'][^\]]*\]?/y
const IN_URL = /[^\s&#"'<]+/y
const IN_ENCODED_URL = /[^\s&#"'<]+?(?=%26[\w-]{1,64}%3D|[\s&#"'<]|$)/y
/** In code or a stack, a URL also ends at a template's `${`, and at the line and column after it. */
const IN_SOURCE_URL = /(?:(?!\$\{|:\d{1,9}:\d)[^\s&#"'`<)])+/y
/** Punctuation ends a value only where it ends a word or starts the next assignment. */
const BARE = /(?:(?<==)<)?[^\s&,;"')}<]+(?:[,;)}&'<](?=\w)(?![\w [\]%.-]{1,64}[=:])[^\s&,;"')}<]+)*/y
/** Plain words, up to the next assignment. */
const PHRASE = /[A-Za-z]+(?: [A-Za-z]+\b(?![=:])){1,40}(?![^\s,;.])/y
/** These headers hold spaces and semicolons, so their value runs to the end of the line. */
const WHOLE_LINE_KEY = /(?:authorization|cookies?)$/i
const LINE = /[^\r\n"']+(?:(?<==)"[^"\r\n]*"[^\r\n"']*)*/y
/** What is found near the `code` of an OAuth redirect or token request, or of an e-mailed link. */
const OAUTH =
  /(?:[?&]|%26|%3F|^|\s)(?:state|session_state|grant_type|redirect_uri|client_id|code_verifier)(?:=|%3D)|(?:callback|auth|verify|reset|confirm|login|signin)[\w/%-]{0,40}(?:\?|%3F|#)/i
const OAUTH_REACH = 300
/** Values under a name that may be ordinary are read only this far to judge them. */
const SAMPLE = 200

/** One cheap test that lets nearly all strings skip every pattern but that of phrases. */
const SUSPECT = new RegExp(`[:=]|</|%3[ADad]|-(?<=[ "']-)[A-Za-z]|${SIBLING_HINT}|${SHAPE_HINT}`)
const MULTIPART_FIELD = /(\bname="([^"\n]{1,64})"\r?\n\r?\n)([^\r\n]+)/g
/** Words that only lead from a name to the colon: `API key provided: …`. */
const FILLER = /^(?:is|was|provided|given|used)$/
const OPTION = /(?<![\w-])--?[A-Za-z]/

export const mayHoldSecret = (text: string) => SUSPECT.test(text) || mayHoldPhrase(text)

/** Masks credentials by their shape, and the values that the text gives to a secret name or option. */
export function maskText(text: string, kindOf: NameTest): string {
  if (!SUSPECT.test(text)) return maskPhrases(text, kindOf)
  let masked = maskSiblings(maskMultipart(maskShapes(text), kindOf), kindOf)
  masked = maskNested(maskYaml(maskXml(masked, kindOf), kindOf), kindOf, false)
  masked = maskPhrases(maskAssignments(masked, kindOf, false), kindOf)
  return OPTION.test(masked) ? maskCommands(masked, kindOf) : masked
}

/** As {@link maskText}, but `password = req.body.password` is code, so only literals and URLs are masked. */
export function maskSource(source: string, kindOf: NameTest): string {
  const unnested = maskNested(maskShapes(source), kindOf, true)
  const masked = maskAssignments(maskLiterals(unnested, kindOf), kindOf, true)
  // Line by line, so that no mask swallows a line break and moves the lines below it.
  return replaceEach(masked, /.+/g, ([line]) => (line.includes(' --') ? maskCommands(line, kindOf) : line))
}

function maskMultipart(text: string, kindOf: NameTest): string {
  if (!text.includes('name="')) return text
  return replaceEach(text, MULTIPART_FIELD, ([all, header, name = '', value = '']) => {
    const kind = kindOf(name)
    return kind && isSecretValue(kind, value.trim()) ? header + MASK : all
  })
}

function maskAssignments(text: string, kindOf: NameTest, isSource: boolean): string {
  return rewrite(text, ASSIGNMENT, (match, replace) => {
    const kind = kindAt(match, kindOf)
    if (!kind) return
    // A long value that is read and left alone would be read again for each name inside it.
    if (!isSure(kind) && !secretAfter(sampleOf(match), kind, kindOf, isSource)) return
    const secret = secretAfter(match, isSure(kind) ? kind : 'secret', kindOf, isSource)
    if (secret) replace(secret.start, secret.end, MASK)
  })
}

/** The parts of a match of {@link ASSIGNMENT}. */
interface Assignment {
  0: string
  1?: string
  index: number
  input: string
}

/** The assignment with only the start of its value. */
function sampleOf({ 0: head, 1: name = '', index, input }: Assignment): Assignment {
  const from = Math.max(index - 1, 0)
  return { 0: head, 1: name, index: index - from, input: input.slice(from, index + head.length + SAMPLE) }
}

/** The word that ends one separator before `index`. */
const wordBefore = (text: string, index: number) =>
  /[\w-]+$/.exec(text.slice(Math.max(index - 31, 0), index - 1))?.[0] ?? ''

/** The kind of an assignment's name, which the text around it may change. */
function kindAt({ 0: head, 1: key = '', index, input: text }: Assignment, kindOf: NameTest) {
  const before = text[index - 1]
  // In an encoded URL, the `26` of `%26` is no part of the name after it.
  const name = before === '%' && /^[\dA-F]{2}./i.test(key) ? key.slice(2) : key
  if (name === 'code' && /(?:=|%3D)$/.test(head)) {
    const valueAt = index + head.length
    const code = /^[^\s&#"']*/.exec(text.slice(valueAt, valueAt + SAMPLE))?.[0] ?? ''
    const around = text.slice(Math.max(index - OAUTH_REACH, 0), valueAt + OAUTH_REACH)
    if (mayBeGrant(code) && OAUTH.test(around)) return 'secret'
  }
  if (name === 'code' && /^code\\?": ?$/.test(head)) {
    const after = text.slice(index + head.length, index + head.length + OAUTH_REACH)
    const around = text.slice(Math.max(index - OAUTH_REACH, 0), index) + after
    if (
      /^\\?"(?=[\w./-]*[a-z])(?=[\w./-]*\d)[\w./-]{6}/.test(after) &&
      /"(?:state|grant_type|redirect_uri)\\?"/.test(around)
    )
      return 'secret'
  }
  if (before === ' ' && FILLER.test(name)) {
    return kindOf(/(?:[\w-]+ )?[\w-]+$/.exec(text.slice(Math.max(index - 41, 0), index - 1))?.[0] ?? '')
  }
  if (name === 'key' && (before === '?' || before === '&')) return 'maybe'
  if ((before === ' ' || before === '.' || before === '[') && SECOND_WORD.test(name)) {
    const word = wordBefore(text, index)
    const kind = kindOf(`${word} ${name}`)
    // `tests pass: 31` and `the pass: x` are read by their last word.
    if (name.toLowerCase() === 'token' && /^(?:pag|continuation|cursor)/i.test(word)) return kind
    if (isSure(kind) && name.toLowerCase() !== 'pass') return kind
  }
  const kind = kindOf(name)
  // With a colon, a dotted name is more likely a file's line or a host's port: `auth.js:12`.
  if (kind || (before !== '.' && before !== '[') || !/= *$/.test(head)) return kind
  // The field of `secrets.db=…` and `credentials[github]=…` is a secret, unless it is known to be harmless.
  const parent = wordBefore(text, index)
  return isSure(kindOf(parent)) && !isHarmlessField(lastWordOf(name), '') ? 'pass' : undefined
}

/** Where the value of an assignment starts and ends, if it is a secret. */
function secretAfter(assignment: Assignment, kind: NameKind, kindOf: NameTest, isSource: boolean) {
  const { 0: head, index, input: text } = assignment
  let start = index + head.length
  const isLabel = !isSource && (/\w: +$/.test(head) || (text[index - 1] === '/' && head.endsWith(':')))
  if (isLabel && isProse({ text, nameAt: index, valueAt: start }, kind, kindOf)) return undefined
  let value = matchAt(QUOTED, text, start)
  const encodedQuote = matchAt(ENCODED_QUOTE, text, start)
  if (encodedQuote) {
    start += encodedQuote.length
    value = matchAt(ENCODED_QUOTED, text, start)
  } else if (value) {
    const quote = value.search(/["'`]/) + 1
    start += quote
    value = value.slice(quote)
  } else {
    value = isSource ? sourceValue(assignment) : bareValue(assignment, kind)
  }
  if (!value || isPlaceholder(value) || !isSecretValue(kind, value)) return undefined
  return { start, end: start + value.length }
}

function sourceValue({ 0: head, 1: name, index, input: text }: Assignment): string | undefined {
  const isInUrl = text[index - 1] === '?' || text[index - 1] === '&'
  return isInUrl && head === `${name}=` ? matchAt(IN_SOURCE_URL, text, index + head.length) : undefined
}

function bareValue({ 0: head, 1: name = '', index, input: text }: Assignment, kind: NameKind) {
  const start = index + head.length
  const before = text[index - 1]
  const list = matchAt(LIST, text, start)
  if (list) return list
  if (WHOLE_LINE_KEY.test(name) && head.includes(':')) return matchAt(LINE, text, start)
  if (head.includes('%22')) return matchAt(IN_ENCODED_JSON, text, start)
  if (head.endsWith('%3D') && kind === 'secret') return matchAt(IN_ENCODED_URL, text, start)
  if (before === '?' || before === '&') return matchAt(IN_URL, text, start)
  const startsLine = before === undefined || before === '\n'
  const mayBePhrase =
    /phrase|mnemonic/i.test(name) || (kind === 'password' && startsLine && head.includes(':'))
  return (mayBePhrase ? matchAt(PHRASE, text, start) : undefined) ?? matchAt(BARE, text, start)
}
