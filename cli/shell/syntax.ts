// Asks V8 whether a command is whole. The code is compiled here, and never run.
import vm from 'node:vm'

/** A command is statements, or an object literal. Either may use `await`. */
const FORMS = [
  ['async () => {', '\n}'],
  ['async () => (', '\n)'],
] as const

/**
 * Inside an unfinished list, `${` or comment, V8 reports some other error than "end of input".
 * Appending one of these gets it past that place.
 */
const SUFFIXES = ['', '\n,', '\n}', '*/']

function syntaxErrorOf(source: string): string | undefined {
  try {
    new vm.Script(source)
    return undefined
  } catch (error) {
    return (error as Error).message
  }
}

/** `open` means that more lines could make it whole. */
export function stateOf(code: string): 'whole' | 'open' | 'wrong' {
  const forms = /^\s*\{/.test(code) ? FORMS : FORMS.slice(0, 1)
  const bare = code.replace(/;\s*$/, '')
  if (forms.some(([start, end]) => !syntaxErrorOf(start + code + end))) return 'whole'
  if (forms.length > 1 && !syntaxErrorOf(`async () => (${bare}\n)`)) return 'whole'
  const endsEarly = (source: string) => /end of input|Unterminated template/.test(syntaxErrorOf(source) ?? '')
  return forms.some(([start]) => SUFFIXES.some((suffix) => endsEarly(start + code + suffix)))
    ? 'open'
    : 'wrong'
}
