// A quoted value whose secret name is quoted beside it, as validators, databases and HTML forms write them:
// `"password" with value "…"`, `Key (api_key)=(…)` and `<input name="password" value="…">`.
import { matchAt, rewrite } from './scan.js'
import { NAMING } from './secret-names.js'
import { isPlaceholder, isSecretValue, MASK, type NameTest } from './secret-values.js'

/** What text with no `:` or `=` must hold for {@link maskSiblings} to change it. */
export const SIBLING_HINT = /["'`](?<=(?:[Vv]alue|entry|by|BY) .|` \(`)/.source

const QUOTE = /\\{0,3}["'`]/.source
const NAME = /([\w$./[\]-]{1,100})/.source
/** A name that leads straight to its value, or a word that announces a value. It ends with the value's opening quote. */
const LEAD = new RegExp(
  [
    `${QUOTE}${NAME}${QUOTE} (?:with value |\\()${QUOTE}`,
    /\(([\w, ]{1,100})\)=\(/.source,
    `(?:(identified (?:with \\w{1,40} )?by)|value|input|content|entry)(?:${QUOTE})?(?: ?[=:] ?| )${QUOTE}`,
  ].join('|'),
  'gi',
)
const NAMED = new RegExp(
  `(?:${NAMING}|variable|\\bat)(?:${QUOTE})?(?: ?[=:] ?| )(?:\\[(?:[^\\]]{0,100},)?\\s{0,40})?${QUOTE}${NAME}${QUOTE}`,
  'gi',
)
/** A name beyond the edge of the value's tag or object belongs to another value. */
const TAG_EDGE = /[<>]/
const OBJECT_EDGE = /[{}]/
const REACH = 200
/** By the character that opens the value. */
const CONTENT: Record<string, RegExp> = {
  '"': /[^"\\\n]*(?:\\.[^"\\\n]*)*/y,
  "'": /[^'\\\n]*(?:\\.[^'\\\n]*)*/y,
  '`': /[^`\n]*/y,
  '(': /[^()\n]*/y,
}
/** In JSON inside JSON, each quote has a backslash before it. */
const ESCAPED_CONTENT = /[^\\\n]*/y

export function maskSiblings(text: string, kindOf: NameTest): string {
  return rewrite(text, LEAD, (match, replace) => {
    const [lead, quotedName, column, statement] = match
    const start = match.index + lead.length
    const value = matchAt(
      lead.at(-2) === '\\' ? ESCAPED_CONTENT : (CONTENT[lead.slice(-1)] as RegExp),
      text,
      start,
    )
    if (!value || isPlaceholder(value)) return
    const end = start + value.length
    const own = statement ? 'password' : (quotedName ?? column)
    const edge = lead.includes('=') ? TAG_EDGE : OBJECT_EDGE
    const isSecret = (own?.split(', ') ?? namesAround(text, match.index, end, edge)).some((name) => {
      const kind = kindOf(name)
      return kind !== undefined && isSecretValue(kind, value)
    })
    if (isSecret) replace(start, end, MASK)
  })
}

function namesAround(text: string, start: number, end: number, edge: RegExp): string[] {
  const before = text.slice(Math.max(start - REACH, 0), start).split(edge)
  const [after] = text.slice(end, end + REACH).split(edge, 1)
  return Array.from(`${before.at(-1)}\n${after}`.matchAll(NAMED), ([, name]) => name as string)
}
