import type { Plain, PlainWriter } from './plain.js'

/** A console call, for a tool that shows a text and some data beside it. */
export interface Line {
  /** The tag, and the values up to the first object. */
  text: string
  rest: Plain[]
}

const isObject = (value: Plain | undefined) => typeof value === 'object' && value !== null

export function lineOf(copies: unknown[], tag: string | undefined, writer: PlainWriter): Line {
  const words = tag === undefined ? [] : [`[${writer.value(tag)}]`]
  const plain = writer.list(copies, 'values')
  const values = typeof copies[0] === 'string' && plain.length > 1 ? applyFormat(plain) : plain
  const first = values.findIndex(isObject)
  const rest = first < 0 ? [] : values.splice(first)
  return { text: [...words, ...values.map(String)].join(' '), rest }
}

/** Fills in the format string. An object splits it, and stays an object that the tool can expand. */
function applyFormat([format, ...values]: Plain[]): Plain[] {
  const parts: Plain[] = []
  let text = ''
  const endText = () => {
    if (text.trim() !== '') parts.push(text.trim())
    text = ''
  }
  for (const [at, piece] of String(format)
    .split(/(%[sdifoOjc%])/)
    .entries()) {
    if (at % 2 === 1 && piece === '%%') text += '%'
    else if (at % 2 === 0 || values.length === 0) text += piece
    else {
      const value = values.shift() as Plain
      if (piece === '%c') continue
      if (isObject(value)) {
        endText()
        parts.push(value)
      } else {
        text += typeof value === 'number' && (piece === '%d' || piece === '%i') ? Math.trunc(value) : value
      }
    }
  }
  endText()
  return [...parts, ...values]
}
