// Credentials that give themselves away, with no name beside them.
import { replaceEach } from './scan.js'
import { looksRandom, MASK } from './secret-values.js'

/** Each service's prefix, which ends in `_`, `-` or `.`, and what follows it. */
const PREFIXED: [prefix: RegExp, rest: RegExp][] = [
  [/[sr]k_(?:live|test)_/, /\w{10,}/], // Stripe, Clerk
  [/whsec_/, /[\w+/=]{16,}/], // Stripe's and Svix's webhooks
  [/gh[pousr]_|github_pat_/, /[\w-]{30,}/], // GitHub
  [/npm_/, /[A-Za-z\d]{30}[\w-]*/],
  [/gl(?:pat|dt|rt|ptt|cbt|oas|ft|soat|agent)-/, /[\w-]{20,}(?:\.\w+)*/], // GitLab
  [/xox[a-z]-|xapp-/, /[\w-]{10,}/], // Slack
  [/ya29\./, /[\w-]{10,}(?:\.[\w-]+)*|[a-z]\.[\w-]{10,}/], // Google's access tokens
  [/GOCSPX-/, /[\w-]{10,}/], // Google's client secrets
  [/SG\./, /[\w-]{16,}\.[\w-]{16,}/], // SendGrid
  [/hf_|gsk_|r8_|pplx-|xai-/, /[A-Za-z\d]{30,}/], // Hugging Face, Groq, Replicate, Perplexity, xAI
  [/shp(?:at|ca|pa|ss)_|do[opr]_v1_|sbp_/, /[A-Za-z\d]{30,}/], // Shopify, DigitalOcean, Supabase
  [/ntn_|secret_|lin_api_|napi_|nfp_/, /[A-Za-z\d]{36,}/], // Notion, Linear, Neon, Netlify
  [/sb_secret_|dckr_pat_|pscale_(?:tkn|pw)_|figd_|sq0(?:atp|csp)-/, /[\w-]{20,}/], // and Docker, PlanetScale, Figma, Square
  [/sntry[su]_|gl(?:c|sa)_/, /[\w+/=]{30,}/], // Sentry, Grafana
  [/hv[sbr]\.|dp\.(?:pt|st|ct|sa)\./, /(?:\w{1,20}\.)?[\w-]{24,}/], // Vault, Doppler
  [/PMAK-|NRAK-|xkeysib-|AGE-SECRET-KEY-/, /[\w-]{24,}/], // Postman, New Relic, Brevo, age
  [/pypi-/, /AgE[\w-]{30,}/],
  [/key-/, /[a-f\d]{32}\b(?<!-key-.{32})/], // Mailgun
]
const UNPREFIXED = [
  /(?<![\w-])eyJ[\w-]{8,}\.[\w-]{8,}\.[\w-]*/, // JSON Web Token
  /\b(?:AKIA|ASIA)[A-Z\d]{16}\b/, // AWS
  /\bEAA(?=[A-Za-z\d]{0,40}Z[A-D])[A-Za-z\d]{80,}/, // Facebook
  /\bAIza[\w-]{35}/, // Google
  /(?<=hooks\.slack\.com\/(?:services|workflows|triggers)\/)[\w/]{20,}/,
  /(?<=discord(?:app)?\.com\/api\/webhooks\/\d{1,24}\/)[\w-]{20,}/,
  /(?<=\d{8}:)AA[\w-]{33}/, // Telegram
]
const prefixes = PREFIXED.map(([prefix]) => prefix.source).join('|')
const KEYS = new RegExp(
  [
    `\\b(?:${PREFIXED.map(([prefix, rest]) => `(?:${prefix.source})(?:${rest.source})`).join('|')})`,
    ...UNPREFIXED.map((pattern) => pattern.source),
  ].join('|'),
  'g',
)

/**
 * A cheap test that matches any text with a credential's shape, except shapes that hold a colon. It looks
 * for a service's prefix only at `_`, `.` or `-`, so more services do not slow ordinary text.
 */
export const SHAPE_HINT = `eyJ|A[KS]IA|AIza|EA(?:A|RER )|earer |Basic |assword[\\w-]{0,10}/|[_.-](?<=--|sk-|${prefixes})`

/** `SHAPE_HINT`, and the shapes that it leaves out for their colon: webhooks' URLs and Telegram's tokens. */
const MAY_HOLD_KEY = new RegExp(`hooks[./]|:AA|${SHAPE_HINT}`)

/** OpenAI's and Anthropic's prefix also starts slugs. */
const MODEL_KEY = /\bsk-[\w-]{20,}/g
const SLUG = /^sk(?:-(?:[a-z]{1,15}\d{0,2}|\d{1,8}[a-z]{0,2}|[A-Z]{2})){3,}$/
const PRIVATE_KEY = /(-----BEGIN [A-Z ]{0,30}PRIVATE KEY(?: BLOCK)?-----)(.*?)(?=-----END|$)/gs
const SCHEME = /\b([Bb]earer|BEARER|Basic) +([\w.~+/-]{6,}=*)/g
/** "Basic authentication" and "bearer token-based" are prose. */
const PROSE_WORD = /^(?:[A-Z]?[a-z]+(?:-(?:based|only|style|level))?\.?|realm=|error=)$/
/** A URL's user, and all from the colon after it to the end of the word or the next URL. */
const USER_INFO = /:\/\/(?!\[)([^\s:/?#"]{0,256}):(\S*?)(?=\s|:\/\/|$)/g
const PORT = /^(?:\d{1,5}|\$\{[\w.]{1,64}\})(?:[/?#]|["'`,)\\](?!\w)|$)/
/** After a password's first `@`, these show that the host has passed. */
const PAST_HOST = /["'`](?!\w)|\/@|[?&][\w.-]{1,64}=|\.[a-z]{2,24}(?::\d{1,5})?\//
/** Connection strings that are no URLs: those of Go's MySQL driver and of Oracle. */
const DSN_PASSWORD =
  /(?<![\w-])([\w-]{1,64}:(?=\S{1,128}@(?:tcp|unix)\()|oracle:\w{1,8}:\w{1,64}\/)\S{1,128}@/g
/** A link that resets a password often has its token in the path. */
const RESET_LINK = /(password[\w-]{0,10}\/(?:[\w-]{1,15}\/){0,2})([\w-]{16,})(?![\w.-])/gi
const KEY_AS_USER = /(?<=:\/\/)[\w-]{20,256}(?=(?::|:x-oauth-basic)?@)/g

/** Line breaks stay, so that line numbers in a source file hold. */
export const maskLines = (text: string): string => MASK + replaceEach(text, /[^\n]+/g, () => '')

function maskKeys(text: string): string {
  let masked = replaceEach(text, PRIVATE_KEY, ([, head, body = '']) => head + maskLines(body))
  masked = replaceEach(masked, KEYS, () => MASK)
  masked = replaceEach(masked, MODEL_KEY, ([key]) => (key.length < 200 && SLUG.test(key) ? key : MASK))
  masked = replaceEach(masked, RESET_LINK, ([all, path, token = '']) =>
    looksRandom(token) ? path + MASK : all,
  )
  return replaceEach(masked, SCHEME, ([all, scheme, word = '']) =>
    PROSE_WORD.test(word) ? all : `${scheme} ${MASK}`,
  )
}

export function maskShapes(text: string): string {
  let masked = MAY_HOLD_KEY.test(text) ? maskKeys(text) : text
  if (!masked.includes('@')) return masked
  masked = replaceEach(masked, KEY_AS_USER, ([user]) => (looksRandom(user) ? MASK : user))
  masked = replaceEach(masked, USER_INFO, maskPassword)
  return replaceEach(masked, DSN_PASSWORD, ([, user]) => `${user}${MASK}@`)
}

/** People paste passwords into URLs unescaped, so one may hold `@`, `/`, `?` and `#`. */
function maskPassword({ 0: all, 1: user = '', 2: rest = '', index, input: text }: RegExpExecArray): string {
  const first = rest.indexOf('@')
  if (first < 1 && !rest.includes('@', 1)) return all
  // An image's tag and digest.
  if (rest.startsWith('@sha256:', first)) return all
  if (PORT.test(rest)) {
    const isWeb = /(?:http|ws)s?$/.test(text.slice(Math.max(index - 5, 0), index))
    if (isWeb || /[.@]|^localhost$/.test(user) || /[="']/.test(rest.slice(0, first))) return all
  }
  const past = rest.slice(first).search(PAST_HOST)
  const end = rest.lastIndexOf('@', past < 0 ? rest.length : first + past)
  return `://${user}:${MASK}${rest.slice(end)}`
}
