const QUOTED = /(['"`])(?:\\.|(?!\1)[^\\])*\1/
/** A slash starts a regular expression where no value comes before it. */
const REGEXP = /(?<=(?:^|[(,=:[!&|?{])\s*)\/(?:\\.|\[(?:\\.|[^\]\\])*\]|[^/\\[])+\//
const TOKEN = new RegExp(`${QUOTED.source}|${REGEXP.source}|[()[\\]{},]`, 'g')

/** Splits `total, add(a, b)` at its outer commas. As one expression it would give only the last value. */
export function splitExpressions(text: string): string[] {
  const parts: string[] = []
  let depth = 0
  let start = 0
  for (const { 0: token, index } of text.matchAll(TOKEN)) {
    if ('([{'.includes(token)) depth++
    else if (')]}'.includes(token)) depth--
    else if (token === ',' && depth === 0) {
      parts.push(text.slice(start, index))
      start = index + 1
    }
  }
  return [...parts, text.slice(start)].map((part) => part.trim()).filter(Boolean)
}
