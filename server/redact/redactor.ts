import { maskSource, maskText, mayHoldSecret } from './mask-text.js'
import { isSure, kindOfName, type NameKind } from './secret-names.js'

const MAX_KEY_LENGTH = 100
const MAX_REMEMBERED_KEYS = 5000
/** V8 copies a shorter piece of a string, and shares a longer one with its parent. */
const MIN_SLICE_LENGTH = 13

/** What a key is: a name that may mark a secret, text that may hold one, or neither. */
type Verdict = NameKind | 'data' | 'ordinary'

const normalize = (key: string) => key.toLowerCase().replace(/[-_. ]/g, '')

/**
 * V8's own copy of a property name. A name cut out of a long text would keep all of that text alive,
 * and any other copy is slower to compare with an object's keys.
 */
const interned = (key: string) =>
  key.length < MIN_SLICE_LENGTH ? key : (Object.keys({ __proto__: null, [key]: 0 })[0] as string)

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
    // An accented letter can be one character or two, and the rule need not be spelled as the key is.
    const rules = new Set(
      (extra || []).flatMap((rule) => [rule, rule.normalize('NFC'), rule.normalize('NFD')]),
    )
    for (const rule of rules) {
      const path = rule.split(/[.[\]"']+/).filter(Boolean)
      if (path.length > 1) this.paths.push(path.map(normalize))
      // A rule such as `app.sid` may also be the whole name of one key.
      this.names.add(normalize(rule))
    }
  }

  /** Which values the key marks as secret, if any. */
  readonly kindOf = (key: string): NameKind | undefined => {
    const verdict = this.judge(key)
    return verdict === 'ordinary' || verdict === 'data' ? undefined : verdict
  }

  /** Whether the key names a secret, where its value is not at hand to be judged. */
  readonly isSecret = (key: string): boolean => isSure(this.kindOf(key))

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
    return this.on && text.length > 2 ? maskText(text, this.kindOf) : text
  }

  source(source: string): string {
    return this.on ? maskSource(source, this.kindOf) : source
  }

  private judge(key: string): Verdict {
    if (key.length > MAX_KEY_LENGTH) return 'data'
    let verdict = this.verdicts.get(key)
    if (verdict === undefined) {
      verdict = this.on ? this.read(key) : 'ordinary'
      // Keys can be data, such as ids, so the memory of them has to be bounded.
      if (this.verdicts.size >= MAX_REMEMBERED_KEYS) this.verdicts.clear()
      this.verdicts.set(interned(key), verdict)
    }
    return verdict
  }

  private read(key: string): Verdict {
    if (this.names.size > 0) {
      // The field of `user[ssn]` is `ssn`.
      const field = /\[([^[\]]+)\](?:\[\d*\])?$/.exec(key)?.[1] ?? key
      if (this.names.has(normalize(key)) || this.names.has(normalize(field))) return 'secret'
    }
    return kindOfName(key) ?? (mayHoldSecret(key) ? 'data' : 'ordinary')
  }
}
