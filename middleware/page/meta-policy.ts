import { amendPolicies, type Needs } from './policy.js'

const ATTRIBUTE =
  /([^\t\n\f\r />][^\t\n\f\r />=]*)(?:[\t\n\f\r ]*=[\t\n\f\r ]*(?:"([^"]*)"|'([^']*)'|([^\t\n\f\r >]*)))?/g
const REFERENCE = /&(?:#x([\da-f]+);?|#(\d+);?|([a-z\d]+);)/gi
/** The names that template engines write when they escape an attribute. */
const NAMED = new Map(Object.entries({ amp: '&', apos: "'", quot: '"', lt: '<', gt: '>' }))

/**
 * Takes a `<meta>` tag from after its name to its `>`, and amends the policy in it, if any.
 * Returns nothing for a policy that we cannot read for certain, and so must not write back.
 */
export function amendMetaTag(tag: string, needs: Needs): string | undefined {
  const attributes = [...tag.matchAll(ATTRIBUTE)]
  const first = (name: string) => attributes.find((match) => match[1]?.toLowerCase() === name)
  const pragma = first('http-equiv')
  const content = first('content')
  if (!pragma || !content || textOf(pragma)?.toLowerCase() !== 'content-security-policy') return tag
  const policy = textOf(content)
  if (policy === undefined) return undefined
  const amended = amendPolicies(policy, needs)
  if (amended === policy) return tag
  const value = amended.replaceAll('&', '&amp;').replaceAll('"', '&quot;')
  return `${tag.slice(0, content.index)}${content[1]}="${value}"${tag.slice(content.index + content[0].length)}`
}

function textOf(attribute: RegExpMatchArray): string | undefined {
  let readable = true
  const raw = attribute[2] ?? attribute[3] ?? attribute[4] ?? ''
  const text = raw.replace(REFERENCE, (_, hex?: string, decimal?: string, name?: string) => {
    const code = hex ? Number.parseInt(hex, 16) : Number(decimal)
    const char = code > 0 && code < 128 ? String.fromCharCode(code) : NAMED.get(name ?? '')
    if (char === undefined) readable = false
    return char ?? ''
  })
  return readable ? text : undefined
}
