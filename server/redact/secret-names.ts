// What a name says about the value under it. A name is read as words, whatever its style:
// `user[api_key]`, `userApiKey` and `USER_API_KEY` are the same name.

/** Which values a name marks as secret. `isSecretValue` holds the rule of each. */
export type NameKind =
  /** Chosen by a person, so even a plain word is one. */
  | 'password'
  /** Made by a machine, such as a token or a key. */
  | 'secret'
  /** `auth` and `credentials`: a secret, a setting, or an object that holds both. */
  | 'group'
  /** `pass`: a password, or a count of tests. */
  | 'pass'
  /** `pwd`: a password, or the working folder. */
  | 'pwd'
  /** `pin`: a secret when it is four digits or more. */
  | 'pin'
  /** `signature` and its like: a secret when it looks random. */
  | 'maybe'

/** Whether the name alone is enough to mask a value, unless that value is plainly harmless. */
export const isSure = (kind: NameKind | undefined): boolean =>
  kind !== undefined && kind !== 'maybe' && kind !== 'pin'

/** How the words end that introduce a value's name, as in `{ path: 'password' }` and `name="password"`. */
export const NAMING = 'name|key|field|path|param|property|column'

export const anyOf = (words: string): ReadonlySet<string> => new Set(words.trim().split(/\s+/))

// These are tested on the words joined, because `accesstoken` has no boundary to split at.
// They must end the name, so `tokenCount` and `passwordPolicy` are ordinary.
const PASSWORD =
  /(?:passw(?:or)?ds?(?:hash|digest|confirm|confirmation)?|pass(?:phrase|code)|(?:security|secret)answers?|(?:db|smtp|user|ssh|admin|root|mail|redis|mysql|pg|store)(?:pass|pwd))$/
const SECRET = new RegExp(
  `(?:${[
    'secrets?|token|(?:access|refresh|api|auth)tokens|authorization|cookies?',
    'sess(?:ion)?id|connectsid|x(?:amz|goog)signature',
    '(?:api|access|secret|private|priv|signing|encryption)keys?',
    '(?:auth|authorization|recovery|backup|verification|reset|security|mfa|2fa|otp|device)codes?',
    'codeverifier|clientassertion|samlresponse|(?:seed|recovery|secret)phrase',
  ].join('|')})$|consolebridgeauth|^sid$`,
)
/** Tokens that are a place in a list, or a handle inside the program. `facebookPageToken` is neither. */
const NOT_A_CREDENTIAL =
  /^(?:xms|odata|next|prev|previous|start|first|last|current|new|list|search)*(?:page|paging|pagination|continuation|continue|cursor|sync|delta|skip|scroll|cancel|cancellation|idempotency|injection)token$|^(?:next(?:forward|backward)?|resume|starting|after|before)token$/

const SECRET_WORDS = anyOf('jwt otp totp cvv cvc csrf xsrf bearer mnemonic')
const MAYBE_WORDS = anyOf('signature sig hmac session salt ticket pat')
/** Words that say which copy or which form of a secret this is: `SECRET_KEY_BASE`, `tokenValue`. */
const QUALIFIERS = anyOf(`
  base value val string str text plain plaintext raw hex b pem json data bytes header hash hashed digest
  encrypted enc encoded confirm confirmation again repeat old new current previous v
  prod production dev development staging test live local primary secondary`)
/** What `key` follows when it opens something. */
const LOCKS = anyOf(`
  master license licence auth client app application account subscription service role admin shared root
  hmac jwt aes rsa ssh tls ssl gpg pgp crypto cipher decryption sign session cookie webhook deploy server
  functions consumer write stripe openai anthropic sendgrid mailgun twilio aws`)
/** What `key` follows when it finds something, or is meant to be seen. */
const LOOKUPS = anyOf(`
  public pub publishable site cache sort primary foreign partition range hash row unique composite index
  idempotency dedupe dedup routing storage object s file bucket lookup group map query translation i n
  message meta ctrl shift alt hot shortcut project issue flag feature lock shard config setting dup duplicate`)
/** What `pass` follows when it is a round, a filter or a ticket. */
const ROUNDS = anyOf(`
  first second third last next final single multi one two per render shadow compiler by low high band
  boarding day season guest test tests all did should must will not num total count`)

/** Last words that make a variable a setting of a secret, such as `TOKEN_TTL`. */
const ATTRIBUTES = anyOf(`
  file path dir url uri endpoint name id arn type kind ttl age expiry expires expiration in at lifetime timeout
  seconds minutes hours days ms length size count limit max min rounds policy regex pattern header prefix field
  param issuer audience algorithm enabled required mode version address symbol provider manager`)

/** Every telling name holds one of these, so keys that are ids need not be split into words. */
const STEM = new RegExp(
  `pass|pw|secret|token|auth|cookie|cred|sess|sid|key|code|pin|phrase|answer|assertion|saml|${[...SECRET_WORDS, ...MAYBE_WORDS].join('|')}`,
  'i',
)

export function wordsOf(name: string): string[] {
  return (name.match(/[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+/g) ?? []).map((word) => word.toLowerCase())
}

export function kindOfName(name: string): NameKind | undefined {
  if (!STEM.test(name)) return undefined
  const words = wordsOf(name)
  const isEnvStyle = /^[A-Z\d_]+$/.test(name)
  if (words.at(-1) === 'token' && !isEnvStyle && isCursor(name)) return undefined
  // In a route or a file's path, such as `/api/auth`, a short word names no value.
  if (name.includes('/')) return kindOfEnding(words.join(''))
  // Variables are also named with the secret first, as in `TOKEN_GITHUB`.
  const isLedBySecret =
    isEnvStyle && /^(?:PASSWORD|SECRET|TOKEN|API_KEY)_/.test(name) && !ATTRIBUTES.has(words.at(-1) ?? '')
  for (let qualifier = ''; words.length > 0; ) {
    const joined = words.join('')
    const last = words.pop() as string
    const before = words.findLast((word) => !/^\d/.test(word))
    const kind = kindOfEnding(joined) ?? kindOfWord(last, before, isEnvStyle)
    // `tokenData` may be the token, or an object of its claims.
    if (kind === 'secret' && /^(?:data|header|json)$/.test(qualifier)) return 'group'
    if (kind && (kind !== 'maybe' || !QUALIFIERS.has(qualifier))) return kind
    if (!QUALIFIERS.has(last) && !/^\d/.test(last)) break
    qualifier = last
  }
  return isLedBySecret ? 'pass' : undefined
}

/** Only the last part of `query[pageToken]` and `params.pageToken` counts. */
function isCursor(name: string): boolean {
  const field = name.split(/[[\].]/).findLast(Boolean) ?? ''
  return NOT_A_CREDENTIAL.test(wordsOf(field).join(''))
}

function kindOfEnding(joined: string): NameKind | undefined {
  if (PASSWORD.test(joined)) return 'password'
  if (SECRET.test(joined)) return 'secret'
  return /credentials?$/.test(joined) ? 'group' : undefined
}

function kindOfWord(last: string, before: string | undefined, isEnvStyle: boolean): NameKind | undefined {
  switch (last) {
    case 'pass':
      if (before === undefined) return 'pass'
      return ROUNDS.has(before) ? undefined : 'password'
    case 'pwd':
      return before === undefined ? 'pwd' : 'password'
    case 'pw':
      return 'password'
    case 'auth':
    case 'creds':
      return 'group'
    case 'pin':
      return 'pin'
    case 'code':
      return before === undefined ? 'maybe' : before === 'pin' ? 'pin' : undefined
    case 'key':
    case 'keys':
      if (before === undefined || LOOKUPS.has(before)) return undefined
      return LOCKS.has(before) || (isEnvStyle && last === 'key') ? 'secret' : 'maybe'
    default:
      return SECRET_WORDS.has(last) ? 'secret' : MAYBE_WORDS.has(last) ? 'maybe' : undefined
  }
}
