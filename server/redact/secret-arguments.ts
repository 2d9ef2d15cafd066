// A secret and the name that gives it away are often separate arguments of one call.
import { isProse } from './prose.js'
import type { Redactor } from './redactor.js'
import { isSure } from './secret-names.js'
import { isSecretValue, MASK } from './secret-values.js'

const SPECIFIER = /%[sdifjoOc%]/g
const PLACEHOLDER = /0stand(\d+)in0|\uE000(\d+)\uE000/g
/** The end of `'password:'` and `'new token = '`. */
const ASSIGNING = /(?<![\w-])([\w-]+ )?([\w-]+)["'\]]? ?([:=]) ?$/
const LABEL_TAIL = 70

/**
 * Masks what a format string would print as a secret: `('password=%s', word)` becomes
 * `('password=[redacted]')`. Only the first `reach` characters of the format are searched.
 */
export function maskFormat(
  values: readonly unknown[],
  redactor: Redactor,
  reach: number,
): readonly unknown[] {
  const format = values[0]
  if (values.length < 2 || typeof format !== 'string' || !redactor.on) return values
  const head = format.length > reach ? format.slice(0, reach) : format
  if (!head.includes('%')) return values

  // Each specifier gives way to a numbered stand-in. Those that masking removes were secrets.
  const specifiers = ['']
  const certain = new Set<number>()
  const probe = head.replace(SPECIFIER, (specifier, at: number) => {
    if (specifier === '%%' || specifiers.length === values.length) return specifier
    const position = specifiers.push(specifier) - 1
    // A style prints nothing, so its stand-in must not join the word after it.
    const unmasked = `\uE000${position}\uE000`
    if (specifier === '%c') return unmasked
    // Where the name is right before it and the value is all that follows, the value itself is judged.
    const isWhole = /^(?:[\s,&]|$)/.test(head.slice(at + 2, at + 3))
    const label = head.slice(Math.max(at - LABEL_TAIL, 0), at)
    const isSecret = isWhole ? judgeAssignment(label, values[position], redactor) : undefined
    if (isSecret === false) return unmasked
    if (isSecret) certain.add(position)
    return `0stand${position}in0`
  })
  const masked = redactor.text(probe)
  if (masked === probe && certain.size === 0) return values

  const shown = new Set<number>()
  const restored = masked.replace(PLACEHOLDER, (placeholder, value, style) => {
    const position = Number(value ?? style)
    if (certain.has(position)) return MASK
    shown.add(position)
    return specifiers[position] || placeholder
  })
  const rest = values.filter((_, index) => index > 0 && (index >= specifiers.length || shown.has(index)))
  return [restored + format.slice(reach), ...rest]
}

/** Whether `label` names `value` as a secret, as in `('password:', word)` and `('apiKey', key)`. */
export function followsSecretLabel(label: unknown, value: unknown, redactor: Redactor): boolean {
  // An object is masked by its own keys: `('auth:', user)` should still show the user.
  if (typeof label !== 'string' || (typeof value !== 'string' && typeof value !== 'number')) return false
  const last = label[label.length - 1]
  if (last === ':' || last === '=' || last === ' ') return judgeAssignment(label, value, redactor) === true
  // "auth", "pass" and "bad token" are as likely to start a sentence as to name a secret.
  const kind = label.length > 4 && typeof value === 'string' ? redactor.kindOf(label) : undefined
  return (
    kind !== undefined && (!label.includes(' ') || /^api key$/i.test(label)) && isSecretValue(kind, value)
  )
}

/** Whether `value` is a secret, if `label` ends by assigning to a name that can mark one. */
function judgeAssignment(label: string, value: unknown, redactor: Redactor): boolean | undefined {
  if (typeof value !== 'string' && typeof value !== 'number') return undefined
  if (!/[:=]/.test(label.slice(-2))) return undefined
  const tail = label.slice(-LABEL_TAIL)
  const match = ASSIGNING.exec(tail)
  if (!match) return undefined
  const [, first, last = '', sign] = match
  const own = redactor.kindOf(last)
  const kind = isSure(own) || !first || !redactor.isSecret(first + last) ? own : redactor.kindOf(first + last)
  if (!kind) return undefined
  // What makes a `code` a secret is the rest of its URL, which only the whole text shows.
  if (!isSecretValue(kind, value)) return kind === 'maybe' ? undefined : false
  // The two are judged as the line that they print, so `('Invalid token:', error.message)` is prose.
  const text = `${tail} ${String(value).slice(0, LABEL_TAIL)}`
  const place = { text, nameAt: match.index + (first?.length ?? 0), valueAt: tail.length + 1 }
  return sign === '=' || !isProse(place, kind, redactor.kindOf)
}
