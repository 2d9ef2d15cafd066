// A secret and the name that gives it away are often separate arguments of one call.
import type { Redactor } from './redactor.js'

const SPECIFIER = /%[sdifjoOc%]/g
const STAND_IN = /0stand(\d+)in0|\uE000(\d+)\uE000/g
/** The end of `'password:'` and `'new token = '`. */
const ASSIGNING = /([\w-]+)["']? ?[:=] ?$/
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
  const probe = head.replace(SPECIFIER, (specifier) => {
    if (specifier === '%%' || specifiers.length === values.length) return specifier
    const position = specifiers.push(specifier) - 1
    // A style prints nothing, so its stand-in must not join the word after it.
    return specifier === '%c' ? `\uE000${position}\uE000` : `0stand${position}in0`
  })
  const masked = redactor.text(probe)
  if (masked === probe) return values

  const shown = new Set<number>()
  const restored = masked.replace(STAND_IN, (standIn, value, style) => {
    const position = Number(value ?? style)
    shown.add(position)
    return specifiers[position] || standIn
  })
  const rest = values.filter((_, index) => index > 0 && (index >= specifiers.length || shown.has(index)))
  return [restored + format.slice(reach), ...rest]
}

/** Whether `label` names `value` as a secret, as in `('password:', word)` and `('apiKey', key)`. */
export function followsSecretLabel(label: unknown, value: unknown, redactor: Redactor): boolean {
  // An object is masked by its own keys: `('auth:', user)` should still show the user.
  if (typeof value !== 'string' || typeof label !== 'string') return false
  const last = label[label.length - 1]
  if (last === ':' || last === '=' || last === ' ') {
    const key = ASSIGNING.exec(label.slice(-LABEL_TAIL))?.[1]
    return key !== undefined && redactor.isSecret(key)
  }
  // "auth", "pass" and "bad token" are as likely to start a sentence as to name a secret.
  return label.length > 4 && redactor.isSecret(label) && !label.includes(' ')
}
