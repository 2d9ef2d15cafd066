export const MASK = '[redacted]'

// Every pattern here runs on text that a visitor may have written, so each repetition that can
// fail and be retried is bounded or anchored: the time stays linear in the text's length.

/** Credentials that give themselves away, with no key beside them. */
const TOKENS = new RegExp(
  [
    /(?<![\w-])eyJ[\w-]{8,}\.[\w-]{8,}\.[\w-]*/, // JSON Web Token
    /\b[sr]k_(?:live|test)_\w{10,}/, // Stripe
    /\bsk-[\w-]{20,}/, // OpenAI, Anthropic
    /\b(?:gh[pousr]_|github_pat_|glpat-|npm_)[\w-]{30,}/, // GitHub, GitLab, npm
    /\bxox[abprs]-[\w-]{10,}/, // Slack
    /\b(?:AKIA|ASIA)[A-Z\d]{16}\b/, // AWS
    /\bAIza[\w-]{35}/, // Google
  ]
    .map((pattern) => pattern.source)
    .join('|'),
  'g',
)
const PRIVATE_KEY = /(-----BEGIN [A-Z ]{0,30}PRIVATE KEY-----)(.*?)(?=-----END|$)/gs
const SCHEME = /\b([Bb]earer|Basic) +([\w.~+/-]{6,}=*)/g
const URL_PASSWORD = /(:\/\/[^\s:/?#@]{0,256}:)[^\s/?#]{1,256}@/g

/** A name and what assigns to it: `a=`, `a: `, `"a":`, `a[b]=`, `a => `, `a%3D`, and JSON inside JSON. */
const ASSIGNMENT = /(?<![\w-])([\w-]{1,64})(?:\]|%5D|\\?["'])?[ \t]{0,4}(?:=>|%3D|[:=](?![=:]))[ \t]{0,4}/g
const QUOTED = /"[^"\\\n]*(?:\\.[^"\\\n]*)*|'[^'\\\n]*(?:\\.[^'\\\n]*)*|\\"[^"\\\n]*/y
/** A list of strings, as `set-cookie` is in JSON. */
const LIST = /\[\s{0,40}\\?["'][^\]]*\]?/y
const IN_URL = /[^\s&#"'<]+/y
/** In code or a stack, a URL also ends at a template's `${`, and at the line and column after it. */
const IN_SOURCE_URL = /(?:(?!\$\{|:\d{1,9}:\d)[^\s&#"'`<)])+/y
/** Punctuation ends a value only where it ends a word or starts the next assignment. */
const BARE = /[^\s&,;"')}<]+(?:[,;)}](?=\w)(?![\w -]{1,64}[=:])[^\s&,;"')}<]+)*/y
/** These headers hold spaces and semicolons, so their value runs to the end of the line. */
const WHOLE_LINE_KEY = /(?:authorization|cookies?)$/i
const LINE = /[^\r\n"']+(?:(?<==)"[^"\r\n]*"[^\r\n"']*)*/y
/** A format specifier or an SQL placeholder is masked through its argument, and the rest are no secrets. */
const HARMLESS =
  /^(?:(?:Bearer |Basic )?%[sdifjoO]|\?|\$\d{1,4}|null|undefined|true|false|\[redacted\]|[{[])$/

/** One cheap test that lets nearly all strings skip the patterns above. */
const SUSPECT = /[:=]|%3D|eyJ|k_[lt]|sk-|gh[pousr]_|pat[_-]|npm_|xox|A[KS]IA|AIza|earer |Basic |-----B/

export const mayHoldSecret = (text: string) => SUSPECT.test(text)

export type KeyTest = (key: string) => boolean

/** Masks credentials by their shape, and the values that the text assigns to a secret key. */
export function maskText(text: string, isSecret: KeyTest): string {
  return SUSPECT.test(text) ? maskAssignments(maskShapes(text), isSecret, true) : text
}

/** As {@link maskText}, but `password = req.body.password` is code, so only literals and URLs are masked. */
export function maskSource(source: string, isSecret: KeyTest): string {
  return maskAssignments(maskShapes(source), isSecret, false)
}

function maskShapes(text: string): string {
  return (
    text
      // Line breaks stay, so that line numbers in a source file hold.
      .replace(PRIVATE_KEY, (_, head, body: string) => head + MASK + body.replace(/[^\n]+/g, ''))
      .replace(TOKENS, MASK)
      // "Basic authentication" and "bearer tokens" are prose.
      .replace(SCHEME, (all, scheme, word) => (/^[A-Z]?[a-z]+\.?$/.test(word) ? all : `${scheme} ${MASK}`))
      .replace(URL_PASSWORD, `$1${MASK}@`)
  )
}

function maskAssignments(text: string, isSecret: KeyTest, bare: boolean): string {
  let masked = ''
  let done = 0
  ASSIGNMENT.lastIndex = 0
  for (let match = ASSIGNMENT.exec(text); match; match = ASSIGNMENT.exec(text)) {
    // In an encoded URL, the `26` of `%26` is no part of the name after it.
    const key = match[1] as string
    if (!isSecret(key) && !(text[match.index - 1] === '%' && isSecret(key.slice(2)))) continue
    let start = ASSIGNMENT.lastIndex
    const inUrl = text[match.index - 1] === '?' || text[match.index - 1] === '&'
    let value = matchAt(QUOTED, text, start)
    if (value) {
      const quote = value[0] === '\\' ? 2 : 1
      start += quote
      value = value.slice(quote)
    } else if (bare) {
      const isHeader = WHOLE_LINE_KEY.test(key) && match[0].includes(':')
      value = matchAt(LIST, text, start) ?? matchAt(isHeader ? LINE : inUrl ? IN_URL : BARE, text, start)
    } else if (inUrl && match[0] === `${key}=`) {
      value = matchAt(IN_SOURCE_URL, text, start)
    }
    if (!value || HARMLESS.test(value)) continue
    masked += text.slice(done, start) + MASK
    done = ASSIGNMENT.lastIndex = start + value.length
  }
  return masked + text.slice(done)
}

function matchAt(pattern: RegExp, text: string, index: number): string | undefined {
  pattern.lastIndex = index
  return pattern.exec(text)?.[0]
}
