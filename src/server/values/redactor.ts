import { MASK, maskSource, maskText } from './mask-text.js'

/** Tested on a key in lower case with no separators. Most must end it, so `tokenCount` is safe. */
const SECRET_KEY =
  /passw(?:or)?d(?:hash|digest|confirm|confirmation|\d)?$|^(?:pass|pwd|auth|sid|jwt|otp|cvv|cvc)$|(?:passphrase|secret|token|authorization|cookies?|credentials?|sessionid|connectsid|consolebridgeauth|xamzsignature|(?:db|smtp|user)pass|(?:api|access|secret|private|signing|encryption)key)$/

const MAX_KEY_LENGTH = 100
const MAX_REMEMBERED_KEYS = 5000

const normalize = (key: string) => key.toLowerCase().replace(/[-_. ]/g, '')

/** Decides what is masked. `extra` holds the user's key names and paths; `false` masks nothing. */
export class Redactor {
  readonly on: boolean
  /** Each is matched against the end of a value's path. `*` stands for any one key or index. */
  readonly paths: string[][] = []
  private readonly names = new Set<string>()
  private readonly verdicts = new Map<string, boolean>()

  constructor(extra: readonly string[] | false = []) {
    this.on = extra !== false
    for (const rule of extra || []) {
      const path = rule.split(/[.[\]"']+/).filter(Boolean)
      if (path.length > 1) this.paths.push(path.map(normalize))
      // A rule such as `app.sid` may also be the whole name of one key.
      this.names.add(normalize(rule))
    }
  }

  readonly isSecret = (key: string): boolean => {
    let verdict = this.verdicts.get(key)
    if (verdict === undefined) {
      if (!this.on || key.length > MAX_KEY_LENGTH) return false
      const name = normalize(key)
      verdict = SECRET_KEY.test(name) || this.names.has(name)
      // Keys can be data, such as ids, so the memory of them has to be bounded.
      if (this.verdicts.size >= MAX_REMEMBERED_KEYS) this.verdicts.clear()
      this.verdicts.set(key, verdict)
    }
    return verdict
  }

  isSecretPath(path: readonly string[]): boolean {
    return this.paths.some((rule) => {
      const offset = path.length - rule.length
      return (
        offset >= 0 && rule.every((part, i) => part === '*' || part === normalize(path[offset + i] as string))
      )
    })
  }

  text(text: string): string {
    return this.on ? maskText(text, this.isSecret) : text
  }

  source(source: string): string {
    return this.on ? maskSource(source, this.isSecret) : source
  }

  /** The positions of the arguments that `format` would print as a secret: `'password=%s'`. */
  secretArguments(format: string): number[] {
    const positions: number[] = []
    let position = 0
    for (const { 0: specifier, index } of format.matchAll(/%[sdifoOc%]/g)) {
      if (specifier === '%%') continue
      position++
      // Tries a stand-in value in the specifier's place, and sees whether it would be masked.
      const before = format.slice(Math.max(0, index - 80), index).replace(/%[sdifoO]/g, 'x')
      const after = format[index + 2] === '@' ? '@' : ''
      if (this.text(`${before}0stand0in0${after}`).endsWith(MASK + after)) positions.push(position)
    }
    return positions
  }
}
