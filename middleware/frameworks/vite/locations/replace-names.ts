// Replaces names in code, and writes the source map for it. No line moves, so the map is simple enough
// to write here, and the package needs no dependency for it.

export interface Replacement {
  start: number
  end: number
  text: string
}

const BASE64 = 'ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/'
/** Each word and each other character that is no space: wherever a stack's frame can point. */
const TOKEN = /[\p{ID_Continue}$]+|\S/gu

/** A number as source maps write it: five bits to a digit, with the sign in the lowest. */
function vlq(number: number): string {
  let text = ''
  let rest = number < 0 ? (-number << 1) | 1 : number << 1
  for (; rest > 31; rest >>>= 5) text += BASE64[(rest & 31) | 32]
  return text + BASE64[rest]
}

/** `replacements` are in order, and each is of one whole word. */
export function replaceNames(code: string, replacements: Replacement[]): { code: string; mappings: string } {
  const growth = new Map(replacements.map(({ start, end, text }) => [start, text.length - (end - start)]))
  const last = { line: 0, column: 0 }
  let lineStart = 0
  const mappings = code.split('\n').map((text, line) => {
    let lastGenerated = 0
    let shift = 0
    const segments = Array.from(text.matchAll(TOKEN), ({ index: column }) => {
      const fields = [column + shift - lastGenerated, 0, line - last.line, column - last.column]
      lastGenerated = column + shift
      shift += growth.get(lineStart + column) ?? 0
      last.line = line
      last.column = column
      return fields.map(vlq).join('')
    })
    lineStart += text.length + 1
    return segments.join(',')
  })
  const parts = replacements.map(({ start, text }, at) => code.slice(replacements[at - 1]?.end, start) + text)
  return { code: parts.join('') + code.slice(replacements.at(-1)?.end), mappings: mappings.join(';') }
}
