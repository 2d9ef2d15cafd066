// A field whose own name tells nothing, and which another field of its object gives away as a secret.
import { ERROR } from '../../protocol/values.js'
import type { Redactor } from './redactor.js'
import { anyOf, NAMING } from './secret-names.js'
import { isSecretValue, MASK, mayBeGrant } from './secret-values.js'
import { withoutSecrets } from './sql/parameters.js'
import { readSql } from './sql/statement.js'

type Fields = Record<string, unknown>

interface Rule {
  /** The keys whose values may be secrets. */
  holds: ReadonlySet<string>
  /** The keys that may say so. */
  tells: RegExp
  /** The held value, masked if what is told makes it a secret. */
  mask(held: { key: string; value: unknown }, told: unknown, redactor: Redactor): unknown
}

const RULES: Rule[] = [
  {
    // A listed header, a form's field, a validator's issue, a patch or a command.
    holds: anyOf('value input data args'),
    tells: new RegExp(`(?:${NAMING})$`, 'i'),
    mask({ key, value }, told, { kindOf }) {
      const kind = kindOf(nameIn(told))
      // An object of inputs is all that a procedure was called with, and its own keys mask it.
      const isWhole = key === 'value' || isFlat(value)
      return kind && isWhole && isSecretValue(kind, value) ? MASK : value
    },
  },
  {
    // A query, or an ORM's error.
    holds: anyOf('bindings bind parameters params values replacements args'),
    tells: /^(?:sql|query|text)$/,
    mask({ value }, sql, redactor) {
      if (typeof sql !== 'string' || !Array.isArray(value)) return value
      const statement = readSql(sql, redactor, value)
      return statement.hasRows ? withoutSecrets(value, statement, value.length) : value
    },
  },
  {
    // OAuth's request for a token.
    holds: anyOf('code'),
    tells: /^(?:grant_type|redirect_uri)$/,
    mask: ({ value }) => (typeof value === 'string' && mayBeGrant(value) ? MASK : value),
  },
  {
    // OAuth's callback. Orders and addresses have these keys too, but their codes are words, numbers or capitals.
    holds: anyOf('code'),
    tells: /^state$/,
    mask: ({ value }, state) =>
      typeof state === 'string' && typeof value === 'string' && isMixed(value) ? MASK : value,
  },
  {
    // The private members of a JSON Web Key.
    holds: anyOf('d p q dp dq qi k'),
    tells: /^kty$/,
    mask: ({ value }) => (typeof value === 'string' ? MASK : value),
  },
]

const HOLDS = new Set(RULES.flatMap(({ holds }) => [...holds]))
/** Of the keys that tell, and of the secrets that are looked for again. It keeps the time linear. */
const MAX_TRIED = 8

/** `oldValue` and its like count as `value`. */
const baseOf = (key: string) => (key.endsWith('Value') ? 'value' : key)

export const mayBeGivenAway = (key: string): boolean => HOLDS.has(baseOf(key))

/** Whether {@link maskBySiblings} may mask something in an object with these keys. */
export const hasTellingSiblings = (keys: string[]): boolean =>
  RULES.some(
    ({ holds, tells }) => keys.some((key) => holds.has(baseOf(key))) && keys.some((key) => tells.test(key)),
  )

/** Changes `fields`, which must be a copy. */
export function maskBySiblings(fields: Fields, redactor: Redactor): void {
  const keys = Object.keys(fields)
  if (!redactor.on || !keys.some(mayBeGivenAway)) return
  const secrets: unknown[] = []
  for (const { holds, tells, mask } of RULES) {
    const held = keys.filter((key) => holds.has(baseOf(key)))
    const telling = keys.filter((key) => tells.test(key) && fields[key] !== undefined).slice(0, MAX_TRIED)
    for (const key of held) {
      const value = fields[key]
      for (const teller of telling)
        fields[key] = mask({ key: baseOf(key), value: fields[key] }, fields[teller], redactor)
      const masked = fields[key]
      if (masked === value) continue
      secrets.push(...[value].flat().filter((_, at) => !Array.isArray(masked) || masked[at] === MASK))
    }
  }
  const texts = secrets.filter((secret) => typeof secret === 'string' && secret.length > 3) as string[]
  if (texts.length > 0) maskRepeats(fields, texts.slice(0, MAX_TRIED))
}

/** The object's message, and other text beside the secret, often quotes it. */
function maskRepeats(fields: Fields, secrets: string[]): void {
  const hide = (item: unknown) => (typeof item === 'string' ? without(item, [MASK, ...secrets]) : item)
  for (const [key, value] of Object.entries(fields)) {
    if (key === ERROR) (value as Fields).message = hide((value as Fields).message)
    else if (!Array.isArray(value)) fields[key] = hide(value)
    else if (value.some((item) => hide(item) !== item)) fields[key] = value.map(hide)
  }
}

/** Puts the mask in place of each secret. None is looked for inside a mask, where each could multiply the text. */
function without(text: string, [secret, ...others]: string[]): string {
  if (secret === undefined) return text
  return text
    .split(secret)
    .map((part) => without(part, others))
    .join(MASK)
}

/** A path may be a list of steps, of which the last key counts. */
function nameIn(told: unknown): string {
  const steps = Array.isArray(told) ? told.map((step) => (step as Fields | null)?.key ?? step) : [told]
  return steps.findLast((step) => typeof step === 'string') ?? ''
}

const isFlat = (value: unknown) =>
  Array.isArray(value) ? value.some((item) => typeof item !== 'object') : typeof value !== 'object'

const isMixed = (code: string) => code.length > 5 && /[a-z]/.test(code) && /[\dA-Z]/.test(code.slice(1))
