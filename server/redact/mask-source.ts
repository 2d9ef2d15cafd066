// In source code, only a literal can be a secret: `password: req.body.password` shows none.
import { endOfValue, matchAt, type Replace, rewrite } from './scan.js'
import type { NameKind } from './secret-names.js'
import { maskLines } from './secret-shapes.js'
import { isSecretValue, type NameTest } from './secret-values.js'

/** A name and what assigns to it or compares with it. */
const BINDING =
  /(?<![\w$])(typeof [\w$.]{0,64}?)?([\w$-]{1,64})(?:["']?\]|["'?!])?[ \t]{0,20}(?:[!=]==?|(?:\?\?|\|\|)=?|=(?!>)|:)/g
/** Each branch takes all that it can and cannot fail afterwards, so the time stays linear. */
const TOKEN =
  /\s+|\/\/.*|\/\*[\s\S]*?(?:\*\/|$)|"[^"\\\n]*(?:\\.[^"\\\n]*)*"?|'[^'\\\n]*(?:\\.[^'\\\n]*)*'?|`[^`\\]*(?:\\[\s\S][^`\\]*)*`?|[\w$]+|\?\?|\|\||&&|[!=]==?|=>|\?\.|[\s\S]/y
/** After these comes a value that the whole expression may have. */
const YIELDS = /^(?:\?\?|\|\||&&|[?:=+,([]|or)$/
/** Calls whose result is their argument in another form. */
const WRAPPER = /^(?:from|encode|String|atob|btoa|createSecretKey|hash|hashSync)$/
const CONTINUES = /\?\?|\|\||&&|[?:+.]/y
/** Well-known calls that take a secret, by the argument that it is. */
const FIRST =
  /(?:cookieParser|cookie-parser["']\)|Stripe|createSecretKey|(?:scrypt|pbkdf2)(?:Sync)?|(?:bcrypt|argon2)\.(?:hash|compare)(?:Sync)?)\(/
const SECOND =
  /(?:(?:(?:jwt|JWT|jsonwebtoken|cookie|signature)\.|(?<!\.))(?:sign|unsign|verify)|jwtVerify|createHmac|create(?:C|Dec)ipheriv|Hmac(?:SHA|MD)\d+|AES\.(?:en|de)crypt)\(/
const THIRD = /Sequelize\(/
/** The keys that Koa and cookie-session sign with. Elsewhere, `keys` is an ordinary name. */
const SIGNING_KEYS = /app\.keys ?=|cookieSession\(\{[^{}]{0,200}?\bkeys:/
/** Calls that name what they set: `setApiKey(…)`, `headers.set('x-api-key', …)`. */
const SETTER =
  /(?:set|append|header|setHeader)\(["'](?<header>[\w-]{1,64})["'],|(?:set|with)(?<setting>[A-Z]\w{1,40})\(/
const CALL = new RegExp(
  `\\b(?:${FIRST.source}|(?<second>${SECOND.source})|(?<third>${THIRD.source})|${SIGNING_KEYS.source}|${SETTER.source})`,
  'g',
)
/** How long an argument before the secret may be. Without a bound, nested calls would each be read to the end. */
const ARGUMENT_REACH = 400

/** Masks the literals that may be a secret, as in `secret = env.X ?? '…'` and `jwt.sign(user, '…')`. */
export function maskLiterals(source: string, kindOf: NameTest): string {
  const bound = rewrite(source, BINDING, ([head, typeTest, name = ''], replace) => {
    const kind = typeTest === undefined && kindOf(name)
    if (kind)
      BINDING.lastIndex = maskExpression(source, BINDING.lastIndex, kind, replace, head.endsWith('=='))
  })
  return rewrite(bound, CALL, ({ groups: { header, setting, second, third } = {} }, replace) => {
    const name = header ?? setting
    const kind = name === undefined ? 'secret' : kindOf(name)
    // `setCookie` takes the cookie's name first.
    if (!kind || setting?.endsWith('Cookie')) return
    let start = CALL.lastIndex
    for (let skip = third ? 2 : second ? 1 : 0; skip > 0; skip--) {
      start += endOfValue(bound.slice(start, start + ARGUMENT_REACH), 0)
      if (bound[start++] !== ',') return
    }
    CALL.lastIndex = maskExpression(bound, start, kind, replace, false)
  })
}

function isSecretLiteral(kind: NameKind, body: string, quote: string): boolean {
  // Neither a scheme's name nor code is one. In `'token: ' + a + 'b'`, the ` + a + ` looks like a literal.
  if (/^(?:Bearer|Basic) $|^(?: \+ |, )/.test(body)) return false
  if (quote !== '`' || !body.includes('${')) return isSecretValue(kind, body)
  // A template is code, unless it has a fallback or a long fixed part.
  return (
    /(?:\?\?|\|\|) ?["']/.test(body) || /[\w-]{8}/.test(body.slice(0, 10_000).replace(/\$\{[^}]*\}?/g, ' '))
  )
}

/** Masks the literals that can be the expression's value, and returns where it ends. */
function maskExpression(
  source: string,
  start: number,
  kind: NameKind,
  replace: Replace,
  isComparison: boolean,
) {
  /** For each open bracket, whether what is inside it is part of the value. A call's arguments are not. */
  const brackets: boolean[] = []
  let previous = '='
  /** Whether the last call reads a setting, as `config.get('name', 'default')` does. */
  let hasDefault = false
  let at = start
  for (let token = matchAt(TOKEN, source, at); token; token = matchAt(TOKEN, source, at)) {
    const isValue = YIELDS.test(previous) && brackets.at(-1) !== false
    if (/^\s|^\/[/*]/.test(token)) {
      const mayEnd = token.includes('\n') && brackets.length === 0 && !YIELDS.test(previous)
      if (mayEnd && matchAt(CONTINUES, source, at + token.length) === undefined) break
      at += token.length
      continue
    }
    if (/^(?:[;{}]|=>)$/.test(token) || (brackets.length === 0 && /^[,)\]]$/.test(token))) break
    if (token === '(') hasDefault = /^(?:get|env|getEnv|default)$/.test(previous)
    if (token === '(' || token === '[') brackets.push(isValue || (token === '(' && WRAPPER.test(previous)))
    else if (token === ')' || token === ']') brackets.pop()
    else if (/^["'`]/.test(token)) {
      const isFallback = previous === '??' || previous === '||' || (previous === ',' && hasDefault)
      const isEncoding = previous === ',' && /^.(?:hex|base64(?:url)?|utf-?8).$/.test(token)
      const quote = token[0] as string
      const body = token.slice(1, token.endsWith(quote) ? -1 : undefined)
      if ((isValue || isFallback) && !isEncoding && isSecretLiteral(kind, body, quote))
        replace(at + 1, at + 1 + body.length, maskLines(body))
    }
    previous = token
    at += token.length
    if (isComparison) break
  }
  return at
}
