// Asks V8 whether a command is whole. The code is compiled here, and never run.
import vm from 'node:vm'

/** A command is statements, or an object literal. Either may use `await`. */
const FORMS = [
  ['async () => {', '\n}'],
  ['async () => (', '\n)'],
] as const

/** V8 names the end of input only where a list, a `${` and a comment are not what it is waiting in. */
const NUDGES = ['', '\n,', '\n}', '*/']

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
  return forms.some(([start]) => NUDGES.some((nudge) => endsEarly(start + code + nudge))) ? 'open' : 'wrong'
}
