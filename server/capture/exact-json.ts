// `JSON.parse` rounds every number to a double, and Node 20 does not show a reviver the source text.
import { randomUUID } from '../runtime/node.js'

/** A double holds any 15 digits, unless the exponent is out of its range. */
const MAY_ROUND = /[\d.]{16}|\de[+-]?\d{3}/i
/** Converting digits to a BigInt and back takes more than linear time. */
const MAX_BIGINT_DIGITS = 1000

const isInteger = (token: string) => /^-?\d+$/.test(token)

function significantDigits(token: string): string {
  return /[1-9](?:\d*[1-9])?/.exec(token.replace(/e.*|\./gi, ''))?.[0] ?? ''
}

function printsTheSame(token: string): boolean {
  const printed = String(Number(token))
  if (isInteger(token)) return token.length < 16 || printed === token
  return significantDigits(printed) === significantDigits(token)
}

/** Like `JSON.parse`, but a number that would lose digits is a BigInt, or text if it is no integer. */
export function parseExactJson(json: string): unknown {
  // This also throws for what is not JSON, which the scan below could turn into some.
  const rounded: unknown = JSON.parse(json)
  if (!MAY_ROUND.test(json)) return rounded

  const mark = randomUUID()
  let isInString = false
  let isMarked = false
  const marked = json.replace(/\\.|"|-?\d[\d.e+-]*/gi, (token) => {
    if (token === '"') isInString = !isInString
    if (isInString || token === '"' || printsTheSame(token)) return token
    isMarked = true
    return `"${mark}${token}"`
  })
  if (!isMarked) return rounded
  return JSON.parse(marked, (_key, value: unknown) => {
    if (typeof value !== 'string' || !value.startsWith(mark)) return value
    const token = value.slice(mark.length)
    return isInteger(token) && token.length <= MAX_BIGINT_DIGITS ? BigInt(token) : token
  })
}
