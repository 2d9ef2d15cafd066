// Tells `Invalid token: the signature has expired` from `token: abc123`.
import { anyOf, isSure, type NameKind } from './secret-names.js'
import type { NameTest } from './secret-values.js'

/** Words that say by themselves how a secret is, and that nobody picks as one. */
const STATES = anyOf(`
  expired invalid missing required malformed revoked unauthorized forbidden denied failed mismatch incorrect
  empty unset unknown valid ok none absent provided present rejected refreshed timeout unavailable done`)
/** Words that start or carry on a sentence, where another word follows. */
const FUNCTION_WORDS = anyOf(`
  the a an no not this that it its you your we there is are was were has have had does did do must should
  cannot can can't could couldn't will would may too only at to for from in on of or and but if when with
  without instead unable expected please option flag argument requires needs`)
/** These follow a value as well as a noun: `hunter for ann`, `hunter was refused`. */
const AFTER_A_VALUE = anyOf('for from in at on with by to and of as is was')
const TOPICS = anyOf(`
  signature token jwt user request connection session header value field cookie key file server network
  attempt email link access permission account string input`)
const TROUBLE =
  /\b(?:invalid|fail(?:ed|ure|s)?|cannot|can't|couldn't|not|unable|error|missing|unexpected|bad|malformed|unknown|expired)\b[^:\n]*$/i
const ERROR_NAME =
  /^(?:[A-Za-z]{0,40}(?:Error|Exception)|E(?:CONN|NO|TIMED|ACCES|PERM|PIPE)[A-Z]*|ERR_[A-Z_]+|invalid_[a-z]+|[45]\d\d [A-Z][a-z]+)(?![\w-])/
const WORDS = /^([A-Z]?[a-z']{0,14})(?:[.,;:!)"]?(?:$|[\r\n])|[.,;:!] | ([^\s.,;:!]+))/
const SYNTAX = /^(?:[^\w\s]{1,5}|[A-Za-z]{1,10})(?:\s|$)/
const QUOTES_A_NAME = /^[A-Z][a-z]+(?: [a-z]+){0,4} [`"'](?:[\w-]+\.)*([\w-]+)[`"']/
const REACH = 60

/** What a password is said to be, as in `password is weak`. Most such words are known by their ending. */
const QUALITIES = anyOf(`
  weak strong wrong correct right good bad fine short long blank null true false set reset sent known same
  old new safe unsafe secure insecure simple common unique okay still now being also already just very
  hidden shown given taken chosen forgotten stolen kept lost less more different equal case expire change`)
const QUALITY_ENDING = /^[a-z]{2,}(?:ed|ing|ly|[ai]ble|ive|[ao]ry|al|ous|less|ent|ect)$/

/** Whether a word that follows `password is` describes the password, rather than being it. */
export function isDescription(word: string): boolean {
  const lower = word.toLowerCase()
  return STATES.has(lower) || FUNCTION_WORDS.has(lower) || QUALITIES.has(lower) || QUALITY_ENDING.test(lower)
}

export const isFunctionWord = (word: string): boolean => FUNCTION_WORDS.has(word)

interface Place {
  text: string
  /** Where the name starts. */
  nameAt: number
  /** Where the text after its colon starts. */
  valueAt: number
}

/** Whether what follows `name: ` is a sentence about the secret. In doubt it is the secret. */
export function isProse({ text, nameAt, valueAt }: Place, kind: NameKind, kindOf: NameTest): boolean {
  const rest = text.slice(valueAt, valueAt + REACH)
  const lead = text.slice(Math.max(nameAt - REACH, 0), nameAt)
  // The status of a route, or the line of a file.
  if (kind !== 'password' && lead.endsWith('/') && /^\d{1,4}(?!\w)/.test(rest)) return true
  if (/^\((?:none|empty|not set|hidden)\)/.test(rest)) return true
  // A validator's sentence names its field again: "password: Path `password` is required".
  const quoted = QUOTES_A_NAME.exec(rest)?.[1]
  if (quoted && text.startsWith(`${quoted}:`, nameAt)) return true
  const isTrouble = TROUBLE.test(lead)
  if (isTrouble) {
    // `Missing secret: JWT_SECRET` names a variable.
    const variable = /^[A-Z]+(?:_[A-Z]+)+(?![\w-])/.exec(rest)?.[0]
    if (variable ? /missing/i.test(lead) && isSure(kindOf(variable)) : ERROR_NAME.test(rest)) return true
    // A parser's token.
    if (/^unexpected token/i.test(text.slice(Math.max(nameAt - 11, 0), valueAt)) && SYNTAX.test(rest))
      return true
  }
  const [, word, next] = WORDS.exec(rest) ?? []
  if (!word) return false
  const first = word.toLowerCase()
  if (STATES.has(first)) return true
  if (next === undefined || !/^(?:\(?[A-Za-z][a-z']{0,14}|[A-Z]{2,5}|\d{1,3})$/.test(next)) return false
  const isChosen = kind !== 'secret' && kind !== 'group'
  // `password: the quick brown fox` is a passphrase, unless it is part of a complaint.
  if (FUNCTION_WORDS.has(first))
    return !isChosen || isTrouble || /^(?:must|should|cannot|can't|is|it|too|not|does)$/.test(first)
  if (TOPICS.has(first) && next === 'sent') return true
  if (isChosen)
    return isTrouble && (TOPICS.has(first) || (first === 'password' && /^(?:must|is|too)$/.test(next)))
  // In `Authorization: Token abc`, the first word is a scheme.
  if (/authorization\W*$/i.test(text.slice(nameAt, valueAt))) return first === 'header'
  return TOPICS.has(first) || (isTrouble && !AFTER_A_VALUE.has(next))
}
