import { maskSource, maskText, mayHoldSecret } from './mask-text.js'

/** Tested on a key in lower case with no separators. Most must end it, so `tokenCount` is safe. */
const SECRET_KEY =
  /passw(?:or)?d(?:s|hash|digest|confirm|confirmation|\d)?$|^(?:pass|pwd|auth|sid|jwt|otp|cvv|cvc)$|(?:passphrase|secrets?|token|authorization|cookies?|credentials?|sessionid|connectsid|consolebridgeauth|xamzsignature|(?:db|smtp|user)pass|(?:api|access|secret|private|signing|encryption)keys?)$/

const MAX_KEY_LENGTH = 100
const MAX_REMEMBERED_KEYS = 5000

/** What a key is: the name of a secret, text that holds one, or neither. */
type Verdict = 'secret' | 'data' | 'ordinary'

const normalize = (key: string) => key.toLowerCase().replace(/[-_. ]/g, '')

const matches = (part: string, key: string) => key.length <= MAX_KEY_LENGTH && part === normalize(key)

/** Decides what is masked. `extra` holds the user's key names and paths; `false` masks nothing. */
export class Redactor {
  readonly on: boolean
  /** Each is matched against the end of a value's path. `*` stands for any one key or index. */
  readonly paths: string[][] = []
  private readonly names = new Set<string>()
  private readonly verdicts = new Map<string, Verdict>()

  constructor(extra: readonly string[] | false = []) {
    this.on = extra !== false
    for (const rule of extra || []) {
      const path = rule.split(/[.[\]"']+/).filter(Boolean)
      if (path.length > 1) this.paths.push(path.map(normalize))
      // A rule such as `app.sid` may also be the whole name of one key.
      this.names.add(normalize(rule))
    }
  }

  readonly isSecret = (key: string): boolean => this.judge(key) === 'secret'

  /** Whether a key is short, names no secret and holds none. */
  isOrdinary(key: string): boolean {
    return this.judge(key) === 'ordinary'
  }

  isSecretPath(path: readonly string[]): boolean {
    return this.paths.some((rule) => {
      const offset = path.length - rule.length
      return offset >= 0 && rule.every((part, i) => part === '*' || matches(part, path[offset + i] as string))
    })
  }

  text(text: string): string {
    // The shortest text that can hold a secret is like `a=b`.
    return this.on && text.length > 2 ? maskText(text, this.isSecret) : text
  }

  source(source: string): string {
    return this.on ? maskSource(source, this.isSecret) : source
  }

  private judge(key: string): Verdict {
    if (key.length > MAX_KEY_LENGTH) return 'data'
    let verdict = this.verdicts.get(key)
    if (verdict === undefined) {
      const name = normalize(key)
      if (this.on && (SECRET_KEY.test(name) || this.names.has(name))) verdict = 'secret'
      else verdict = this.on && mayHoldSecret(key) ? 'data' : 'ordinary'
      // Keys can be data, such as ids, so the memory of them has to be bounded.
      if (this.verdicts.size >= MAX_REMEMBERED_KEYS) this.verdicts.clear()
      this.verdicts.set(key, verdict)
    }
    return verdict
  }
}
