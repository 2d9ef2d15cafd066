import { placeOfMessage } from './stack.js'

/** An error's name at the end of a heading's line, or before its message: `TypeError [ERR_X]: `. */
const NAME = /[\w$.]*(?: [A-Z]\w*){0,2}(?: \[\w+\])?(?:: |:?$)/.source
const NAME_ALONE = new RegExp(`(?:^|\\n)${NAME}$`)
const LEADING_NAME = new RegExp(`^${NAME}`)

/**
 * What a stack's text says besides the name, the message and the frames that `parseStack` reads:
 * an excerpt before them, a message that has been replaced since, or a "Caused by" after them.
 */
export function remarksIn(stack: string, message: string): string {
  const at = placeOfMessage(stack, message)
  const body = stack.slice(at < 0 ? 0 : at + message.length)
  const first = body.search(/(?:^|\n)[ \t]+at /)
  const top = first < 0 ? body : body.slice(0, first)
  const frames = body.slice(top.length)
  const end = frames.search(/\n(?![ \t]+at )/)
  const lead = at < 0 ? '' : stack.slice(0, at).replace(NAME_ALONE, '')
  const isSaid = at < 0 && message.includes(top.replace(LEADING_NAME, ''))
  const parts = [lead, isSaid ? '' : top, end < 0 ? '' : frames.slice(end)]
  return parts
    .map((part) => part.trim())
    .filter(Boolean)
    .join('\n')
}
