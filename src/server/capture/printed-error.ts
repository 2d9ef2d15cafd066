const FRAME = /\n +at /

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
