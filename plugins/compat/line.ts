import { parseFormat } from '../../protocol/format.js'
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
function applyFormat(args: Plain[]): Plain[] {
  const format = parseFormat(args)
  const parts: Plain[] = []
  let text = ''
  const endText = () => {
    if (text.trim() !== '') parts.push(text.trim())
    text = ''
  }
  for (const part of format.parts) {
    if (typeof part === 'string') text += part
    else if (part.specifier === '%c') continue
    else if (isObject(part.value)) {
      endText()
      parts.push(part.value)
    } else {
      text +=
        typeof part.value === 'number' && /[di]/.test(part.specifier) ? Math.trunc(part.value) : part.value
    }
  }
  endText()
  return [...parts, ...format.rest]
}
