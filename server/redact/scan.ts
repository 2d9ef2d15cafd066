// Ways to read and rewrite text that need little memory, however many matches it holds.

/** Pieces are joined in batches, since a short piece costs many times its length until it is. */
const BATCH = 1024

/** Puts `mask` in place of a range of the text. Ranges must come in order. */
export type Replace = (start: number, end: number, mask: string) => void

/** Calls `visit` for each match of a global pattern. The search goes on after whatever it replaces. */
export function rewrite(
  text: string,
  pattern: RegExp,
  visit: (match: RegExpExecArray, replace: Replace) => void,
): string {
  pattern.lastIndex = 0
  let match = pattern.exec(text)
  if (!match) return text
  const pieces: string[] = []
  let joined = ''
  let done = 0
  const replace: Replace = (start, end, mask) => {
    if (pieces.push(text.slice(done, start), mask) >= BATCH) joined += pieces.splice(0).join('')
    done = end
    pattern.lastIndex = Math.max(pattern.lastIndex, end)
  }
  for (; match; match = pattern.exec(text)) visit(match, replace)
  return done === 0 ? text : joined + pieces.join('') + text.slice(done)
}

/** As `String.replace` with a function, which would first collect every match. */
export function replaceEach(text: string, pattern: RegExp, maskOf: (match: RegExpExecArray) => string) {
  return rewrite(text, pattern, (match, replace) => {
    const mask = maskOf(match)
    if (mask !== match[0]) replace(match.index, match.index + match[0].length, mask)
  })
}

/** What a sticky pattern matches at `index`. */
export function matchAt(pattern: RegExp, text: string, index: number): string | undefined {
  pattern.lastIndex = index
  return pattern.exec(text)?.[0]
}

/** The first comma or closing bracket that is outside the value's own quotes and brackets. */
export function endOfValue(text: string, start: number): number {
  let open = 0
  let quote = ''
  for (let at = start; at < text.length; at++) {
    const character = text[at] as string
    if (quote) {
      if (character === '\\') at++
      else if (character === quote) quote = ''
    } else if ('\'"`'.includes(character)) quote = character
    else if ('{[('.includes(character)) open++
    else if ('}])'.includes(character) ? open-- === 0 : character === ',' && open === 0) return at
  }
  return text.length
}
