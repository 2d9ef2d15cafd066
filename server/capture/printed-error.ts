import { stripVTControlCharacters } from '../runtime/node.js'

const FRAME = /\n +at /
/** What a framework's logger puts first, such as `12:30:05 [ERROR] [router] `. */
const LOG_PREFIX = /^[\d:.]{7,12}(?:\s[AP]M)? (?:\[[^\]\n]{1,40}\] )+/
const FRAMES_LABEL = /\n *Stack trace:(?=\n +at )/

/** Makes an error of a stack's text, or of an error as `util.inspect` prints it. Other text is none. */
export function parsePrintedError(printed: string): Error | undefined {
  const text = printed.trim()
  const end = text.search(FRAME)
  const heading = end < 0 ? null : /^([\w$]+)(?: \[[\w ]+\])?(?:: (.*))?$/s.exec(text.slice(0, end))
  if (!heading) return undefined
  const opening = text.indexOf(' {\n', end)
  const parts =
    opening < 0 ? { stack: text } : { stack: text.slice(0, opening), fields: text.slice(opening + 1) }
  return Object.assign(Object.create(Error.prototype), { name: heading[1], message: heading[2] ?? '' }, parts)
}

/** Makes an error of a framework's report, which may be coloured and prefixed, and may leave out the name. */
export function parseReport(printed: string): Error | undefined {
  const text = stripVTControlCharacters(printed).trim().replace(LOG_PREFIX, '').replace(FRAMES_LABEL, '')
  return parsePrintedError(text) ?? parsePrintedError(`Error: ${text}`)
}
