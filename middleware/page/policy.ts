/** What our script needs a Content Security Policy to allow. */
export interface Needs {
  nonce: string
  /** Source expressions that cover our routes. */
  connect: string[]
}

/** The client creates a Trusted Types policy of this name. */
const TRUSTED_TYPES_NAME = 'console-bridge'
const NONCE_OR_HASH = /^'(?:nonce|sha256|sha384|sha512)-[\w+/-]+={0,2}'$/i

const wordsOf = (directive: string) => directive.split(/[\t\n\f\r ]+/).filter(Boolean)
const has = (sources: string[], keyword: string) => sources.some((word) => word.toLowerCase() === keyword)

/** One policy. The directives that we leave alone keep their exact text. */
class Policy {
  readonly #directives: string[]

  constructor(text: string) {
    this.#directives = text.split(';')
  }

  /** Of two directives with one name, browsers obey the first. */
  #indexOf(name: string): number {
    return this.#directives.findIndex((directive) => wordsOf(directive)[0]?.toLowerCase() === name)
  }

  sources(name: string): string[] | undefined {
    const directive = this.#directives[this.#indexOf(name)]
    return directive === undefined ? undefined : wordsOf(directive).slice(1)
  }

  /** `'none'` goes, since browsers warn of it beside other sources. */
  set(name: string, sources: string[]): void {
    const text = [name, ...sources.filter((word) => word.toLowerCase() !== "'none'")].join(' ')
    const at = this.#indexOf(name)
    if (at >= 0) this.#directives[at] = (this.#directives[at] as string).replace(/\S.*/s, () => text)
    else if (this.#directives.at(-1)?.trim() === '') this.#directives.splice(-1, 1, ` ${text}`)
    else this.#directives.push(` ${text}`)
  }

  toString(): string {
    return this.#directives.join(';')
  }
}

/** Adds what we need, and no more, to each policy of a header's value. */
export function amendPolicies(value: string, needs: Needs): string {
  return value
    .split(',')
    .map((text) => {
      const policy = new Policy(text)
      allowScript(policy, needs.nonce)
      allowConnections(policy, needs.connect)
      allowTrustedTypes(policy)
      return String(policy)
    })
    .join(',')
}

export function forbidsScripts(value: string): boolean {
  return value.split(',').some((text) => {
    const flags = new Policy(text).sources('sandbox')
    return flags !== undefined && !has(flags, 'allow-scripts')
  })
}

/** `default-src` is copied, never changed: it also governs styles, frames and images. */
function allowScript(policy: Policy, nonce: string): void {
  const name = policy.sources('script-src-elem') ? 'script-src-elem' : 'script-src'
  const sources = policy.sources(name) ?? policy.sources('default-src')
  // A nonce would switch 'unsafe-inline' off, and with it the app's own inline scripts.
  if (sources && !allowsAllInline(sources)) policy.set(name, [...sources, `'nonce-${nonce}'`])
}

function allowsAllInline(sources: string[]): boolean {
  if (!has(sources, "'unsafe-inline'") || has(sources, "'strict-dynamic'")) return false
  return !sources.some((word) => NONCE_OR_HASH.test(word))
}

function allowConnections(policy: Policy, connect: string[]): void {
  const sources = policy.sources('connect-src') ?? policy.sources('default-src')
  if (!sources || has(sources, "'self'") || has(sources, '*')) return
  policy.set('connect-src', [...sources, ...connect])
}

function allowTrustedTypes(policy: Policy): void {
  const names = policy.sources('trusted-types')
  if (!names || names.includes('*') || names.includes(TRUSTED_TYPES_NAME)) return
  policy.set('trusted-types', [...names, TRUSTED_TYPES_NAME])
}
