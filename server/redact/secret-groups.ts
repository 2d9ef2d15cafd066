// An object under `auth` or `credentials` says who the user is, and often holds their secret too.
import { types } from '../runtime/node.js'
import { anyOf, wordsOf } from './secret-names.js'
import { isCount, isSecretValue, looksRandom, MASK, type NameTest } from './secret-values.js'

/** The last words of names whose values are shown however they look. */
const IDS = anyOf('id ids uid sub aud iss issuer audience azp url uri domain host')
/** The last words of names whose values are shown unless they look random: a `user` can be an API key. */
const FACTS = anyOf(`
  user username login name email role roles scope scopes permissions groups type kind method mode scheme
  provider strategy realm region tenant org organization slug plan status locale algorithm alg
  path site format exp iat nbf at in expires expiry expiration time ttl age timeout`)
/** With more fields and items than this, cycles included, the rest is masked whole. */
const MAX_FIELDS = 200
const MAX_DEPTH = 4

export const lastWordOf = (key: string): string => wordsOf(key.slice(-40)).at(-1) ?? ''

/** Whether text may be shown under a key that ends in `word`, inside an object that holds a secret. */
export const isHarmlessField = (word: string, text: string): boolean =>
  IDS.has(word) || (FACTS.has(word) && !looksRandom(text))

/** A copy of a plain object with all masked but the fields known to be harmless. Any other value gives the mask. */
export function maskGroup(group: unknown, kindOf: NameTest): unknown {
  let room = MAX_FIELDS

  function mask(value: unknown, word: string, depth: number): unknown {
    if (!isSecretValue('secret', value)) return value
    const isKnown = IDS.has(word) || FACTS.has(word)
    if (typeof value === 'string') return isHarmlessField(word, value) ? value : MASK
    if (typeof value !== 'object') return isKnown || isCount(value) ? value : MASK
    if (types.isDate(value)) return value
    if (depth > MAX_DEPTH || types.isProxy(value)) return MASK
    const prototype = Object.getPrototypeOf(value)
    const isList = Array.isArray(value)
    if (isList ? !isKnown || value.length > room : prototype !== Object.prototype && prototype !== null)
      return MASK
    const keys = Object.keys(value as object)
    if (keys.length > room) return MASK
    room -= keys.length
    const fields = keys.map((key) => {
      const property = Object.getOwnPropertyDescriptor(value, key)
      if (!property || !('value' in property)) return [key, MASK] as const
      const kind = kindOf(key)
      if (kind && kind !== 'group' && isSecretValue(kind, property.value)) return [key, MASK] as const
      return [key, mask(property.value, isList ? word : lastWordOf(key), depth + 1)] as const
    })
    return isList ? fields.map(([, item]) => item) : Object.fromEntries(fields)
  }

  return typeof group === 'object' ? mask(group, '', 0) : MASK
}
