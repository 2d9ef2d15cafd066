// A field whose own name tells nothing, and which another field of its object gives away as a secret.
import { isSecretValue, MASK, mayBeGrant, type NameTest } from './secret-values.js'

type Fields = Record<string, unknown>

/** How the fields end that say what an object is about, as in a listed header, a validator's issue or a patch. */
export const NAMING = 'name|key|field|path|param|property|column'
const IS_NAMING = new RegExp(`(?:${NAMING})$`, 'i')
/** The members of a JSON Web Key that only its owner may know. */
const PRIVATE_MEMBERS = ['d', 'p', 'q', 'dp', 'dq', 'qi', 'k']

const isValue = (key: string) => key === 'value' || key.endsWith('Value')
/** These also hold all that a procedure was called with, which its own keys mask. */
const isInput = (key: string) => key === 'input' || key === 'args'

/** Whether {@link maskBySiblings} may mask something in an object with this key. */
export const mayBeGivenAway = (key: string): boolean =>
  key === 'code' || key === 'kty' || isValue(key) || isInput(key)

/** Changes `fields`, which must be a copy. */
export function maskBySiblings(fields: Fields, kindOf: NameTest): void {
  if (typeof fields.code === 'string' && isGrant(fields, fields.code)) fields.code = MASK
  if (typeof fields.kty === 'string') {
    for (const member of PRIVATE_MEMBERS) if (typeof fields[member] === 'string') fields[member] = MASK
  }
  const keys = Object.keys(fields)
  const held = keys.filter((key) => isValue(key) || (isInput(key) && isFlat(fields[key])))
  if (held.length === 0) return
  const kinds = new Set(keys.map((key) => (IS_NAMING.test(key) ? kindOf(nameIn(fields[key])) : undefined)))
  for (const kind of kinds) {
    for (const key of held) if (kind && isSecretValue(kind, fields[key])) fields[key] = MASK
  }
}

/** A path may be a list of keys and indexes, of which the last key counts. */
function nameIn(value: unknown): string {
  const name = Array.isArray(value) ? value.findLast((item) => typeof item === 'string') : value
  return typeof name === 'string' ? name : ''
}

const isFlat = (value: unknown) =>
  Array.isArray(value) ? value.some((item) => typeof item !== 'object') : typeof value !== 'object'

/** Whether the `code` is OAuth's. */
function isGrant(fields: Fields, code: string): boolean {
  if (fields.grant_type !== undefined || fields.redirect_uri !== undefined) return mayBeGrant(code)
  // Orders and addresses have a `code` and a `state` too, but their codes are words, numbers or capitals.
  return (
    typeof fields.state === 'string' && /[a-z]/.test(code) && /[\dA-Z]/.test(code.slice(1)) && code.length > 5
  )
}
