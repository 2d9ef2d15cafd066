// A value that only words or a space tie to its name: `password is hunter2!`, `config set _authToken …`.
import { isDescription } from './prose.js'
import { matchAt, rewrite } from './scan.js'
import { isSure, type NameKind } from './secret-names.js'
import { isPlaceholder, isSecretValue, looksRandom, MASK, type NameTest } from './secret-values.js'

/** The end of a name that may lead such a phrase. */
const NAME_END =
  /(?:password|passwd|pass|phrase|pwd|secret|token|key|code|otp|pin|jwt|auth|credentials)["']? /i
/** The words between the name and the value, and the value's quote. */
const PHRASE = new RegExp(
  `${NAME_END.source}(?=( {0,20}(?:(?:for|of) (?:user )?[^\\s:]{1,64}(?::| is| to) )?(?:(?:is|was|now|set|changed|reset|to|as):? ){0,3})(["'\`]?)[^\\s"'\`])`,
  'gi',
)
const NAME = /(?<![\w/-])(?:([\w-]+) )?([\w-]+)["']? $/
const VALUE = /[^\s"'`]+/y
/** Commands whose next two words are a setting's name and its value. */
const SETTER = /(?:\bconfig(?:ure)? set|\bsetenv|\bsetx|^ENV) (?:-\S+ )*\S+ $/m
/** The end of a sentence, or a word that may follow a value. */
const AFTER_VALUE = /^(?:$|[\r\n.,;)]| (?:for|and|on|at) )/
/** How much of a value is read to judge it. */
const SAMPLE = 200
/** What mixes letters and digits and is no credential. */
const ORDINARY = new RegExp(
  `^(?:${[
    /[[({<$%./~#-].*[\])}>]$|[[({<]|\$\{|\.{0,2}\/[\w.-]+\/|--|\w+:\/\/|[\w.-]{1,30}[=:][^=]/, // a remark, a path, a pair
    /v?\d[\d.,:/TZ+-]*(?:[a-zA-Z]{1,3}|-[a-z]+)?$/, // an amount, a version, a date
    /(?:sha|md|aes|rsa|[hrep]s|ed|base|utf|oauth|argon|pbkdf|pkcs|x|ipv|http|tls)-?\d+[a-z]{0,2}(?:-\w{1,9})*$/, // an algorithm
    /[\w.+-]+@[\w-]+\.[a-z.]+$|[\w/.-]+\.[a-z]{2,4}(?::\d+)*$/, // an address, a file
  ]
    .map((pattern) => pattern.source)
    .join('|')})`,
  'i',
)
const SLUG = /^[a-z]+\d?(?:[_/-](?:[a-z]+\d?|\d{1,4}))+$/i

export const mayHoldPhrase = (text: string): boolean => text.includes(' ') && NAME_END.test(text)

export function maskPhrases(text: string, kindOf: NameTest): string {
  if (!mayHoldPhrase(text)) return text
  return rewrite(text, PHRASE, ({ 0: head, 1: link = '', 2: quote = '', index }, replace) => {
    const nameEnd = index + head.length
    const lead = text.slice(Math.max(nameEnd - 100, 0), nameEnd)
    const [, first = '', last = ''] = NAME.exec(lead) ?? []
    const kind = /^(?:key|code)$/i.test(last) ? kindOf(`${first} ${last}`) : kindOf(last)
    // An option's value is left to `maskCommands`, which reads it as a shell would.
    if (!kind || kind === 'maybe' || last[0] === '-') return
    const start = nameEnd + link.length + quote.length
    const rest = text.slice(start, start + SAMPLE)
    const word = matchAt(VALUE, rest, 0) ?? ''
    const value = quote ? (rest.split(quote, 1)[0] as string) : word.replace(/[.,;:)]{1,3}$/, '')
    if (isPlaceholder(value) || /^(?:<[\w-]+>|\$\{?[A-Z_]+\}?|=|:|)$/.test(value)) return
    const isSecret = link.trim()
      ? isStatedSecret(kind, last, value, quote !== '' || AFTER_VALUE.test(rest.slice(value.length)))
      : isSure(kind) && (SETTER.test(lead) ? isSecretValue(kind, value) : looksLikeCredential(value, false))
    if (!isSecret) return
    const length = word.length < SAMPLE ? value.length : (matchAt(VALUE, text, start)?.length ?? 0)
    replace(start, start + length, MASK)
  })
}

/** Judges the value of `name is value`. It `standsAlone` if it is quoted or ends its clause. */
function isStatedSecret(kind: NameKind, name: string, value: string, standsAlone: boolean): boolean {
  if (/^\d{4,12}$/.test(value)) return kind !== 'secret' || /otp|code/i.test(name)
  if (kind !== 'password') return isSure(kind) && looksLikeCredential(value, false)
  // People choose plain words, so any that does not describe a password may be one.
  const isWord = standsAlone && !ORDINARY.test(value) && !isDescription(value.replace(/^.*-|!$/g, ''))
  return isWord || looksLikeCredential(value, true)
}

/** Whether a word is more like a credential than like the next word of a sentence. */
function looksLikeCredential(word: string, isPassword: boolean): boolean {
  if (word.length < 6 || ORDINARY.test(word)) return false
  if (looksRandom(word)) return true
  if (!isPassword && SLUG.test(word)) return false
  return /[A-Za-z]/.test(word) && /\d|[!@#$%^&*]./.test(word)
}
