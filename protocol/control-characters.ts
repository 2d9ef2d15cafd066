/** Escape codes in a visitor's text could rewrite a terminal's screen or set its clipboard. */
// biome-ignore lint/suspicious/noControlCharactersInRegex: finding them is the point.
export const CONTROL = /[\0-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]/g

/** One UTF-16 unit as `\uXXXX`, which JSON and JavaScript both read. */
export const unicodeEscape = (character: string) =>
  `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`

/** Spells out control characters other than tab and line feed, such as `\x1b`. */
export const printable = (text: string) =>
  text.replace(CONTROL, (character) => unicodeEscape(character).replace('u00', 'x'))
