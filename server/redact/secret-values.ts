// Whether a value is a secret, given what its name says.
import { anyOf, type NameKind } from './secret-names.js'

export const MASK = '[redacted]'

/** What a name is, by the default rules and the user's. */
export type NameTest = (name: string) => NameKind | undefined

/** What `auth` and `credentials` are set to in the options of `fetch`, routers and clients. */
const SETTINGS = anyOf(`
  include omit same-origin true false none required optional try basic bearer digest jwt oauth oauth2
  session public enabled disabled ok failed`)
const FOLDER = /^(?:\/(?:home|Users|app|usr|var|opt|srv|tmp|root|mnt|work\w*)(?:\/|$)|\/$|[A-Z]:\\)/
/** A form's errors are keyed by its fields, so they sit under `password` too. */
const COMPLAINT =
  /^(?:(?:the |your )?passwords? (?:field )?)?(?:is required|(?:is )?too (?:short|long|weak)|(?:can't|cannot) be (?:blank|empty)|do(?:es)? not match|must (?:be|have|contain) at least \w+ [a-z ]{1,40})\.?$/i

/** A format specifier or an SQL placeholder is masked through its argument, and the rest are no secrets. */
const PLACEHOLDER =
  /^(?:(?:Bearer |Basic )?%[sdifjoO]|Bearer |Basic | \+ [\w.]{1,64}(?: \+ |\))|\?|\$\d{1,4}|null|undefined|true|false|\[redacted\]|[{[]|\*{3,}|\uE000\d+\uE000|\[(?:Object|object|Getter)\]?)$/

export const isPlaceholder = (text: string): boolean => PLACEHOLDER.test(text)

/** Too short for a PIN or a one-time code. */
export const isCount = (value: unknown): boolean =>
  typeof value === 'number'
    ? value >= 0 && value < 1000
    : typeof value === 'string' && /^\d{1,3}$/.test(value)

/** Whether text reads as generated: long, unbroken, and not made of words as a slug or a constant is. */
export function looksRandom(text: string): boolean {
  if (text.length < 16 || /[^\w.~+/=%:-]/.test(text)) return false
  const parts = text.slice(0, 200).split(/[^A-Za-z\d]+/)
  const count = (pattern: RegExp) => parts.reduce((sum, part) => sum + (part.match(pattern)?.length ?? 0), 0)
  return count(/\d[A-Za-z]|[A-Za-z]\d/g) >= 4 || count(/[a-z][A-Z](?![a-z]{2})/g) >= 3
}

export function isSecretValue(kind: NameKind, value: unknown): boolean {
  // That a secret is missing, or is only a flag, helps in debugging and gives nothing away.
  if (value === undefined || value === null || value === '' || typeof value === 'boolean') return false
  const text = typeof value === 'string' ? value : undefined
  switch (kind) {
    case 'password':
      return text === undefined || !COMPLAINT.test(text)
    case 'secret':
      return true
    case 'group':
      return text === undefined || text.length > 20 || !SETTINGS.has(text.toLowerCase())
    case 'pass':
      return !isCount(value) && text !== 'yes' && text !== 'no'
    case 'pwd':
      return text === undefined || text.length > 200 || !FOLDER.test(text)
    case 'pin':
      return /^\d{4,12}$/.test(text ?? (typeof value === 'number' ? String(value) : ''))
    case 'maybe':
      return text !== undefined && looksRandom(text)
  }
}

/** Whether a `code` that comes with OAuth's other parameters is more than a country's or an error's. */
export const mayBeGrant = (code: string): boolean =>
  code.length > 3 && !/^(?:\d{4,5}|[A-Z]+(?:_[A-Z]+)+|[a-z]+(?:_[a-z]+)+|E[A-Z]+)$/.test(code)
