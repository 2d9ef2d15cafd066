import { inspect } from 'node:util'
import { transport } from './recorder.js'

const WHOLE = { depth: null, maxArrayLength: null, maxStringLength: null, breakLength: Infinity }

/** Node's remarks on what it leaves out, and the frames of stacks, whose paths we shorten. */
const REMARKS =
  /<ref \*\d+>|\[Circular \*\d+]|: null prototype|\.\.\. \d+ (?:more|lines) .*|^\s+at .*?(?= \{$|$)/gm

const words = (text) => text.replace(/\\+[nt]/g, ' ').match(/[\p{L}\p{N}_$]+/gu) ?? []

/** The keys and leaves, word by word, that `console.log` shows of a value and that do not arrive. */
export function lostWords(value, options = {}) {
  const arrived = new Set(words(inspect(transport(value, { redact: false }), WHOLE)))
  // Node names an object that is past its depth by its class, or else as one of these.
  for (const word of ['Object', 'Array']) arrived.add(word)
  const shown = words(inspect(value, options).replace(REMARKS, ''))
  return [...new Set(shown)].filter((word) => !arrived.has(word))
}
