import { type AnyNode, type Options, parse } from 'acorn'
import { Mistake } from './mistake.js'

const LENIENT = {
  ecmaVersion: 'latest',
  locations: true,
  allowReturnOutsideFunction: true,
  allowAwaitOutsideFunction: true,
  allowSuperOutsideMethod: true,
  checkPrivateFields: false,
} satisfies Options

/** Why the text is not one expression, or `undefined`. */
export function expressionFault(text: string): string | undefined {
  try {
    const [only, ...rest] = parse(`(${text}\n)`, { ...LENIENT, preserveParens: true }).body
    const isOne =
      rest.length === 0 &&
      only?.type === 'ExpressionStatement' &&
      only.expression.type === 'ParenthesizedExpression'
    return isOne ? undefined : 'Unbalanced parentheses'
  } catch (error) {
    return (error as Error).message.replace(/ \(\d+:\d+\)$/, '')
  }
}

/** Whether an expression holds a loop statement, in a function of its own. */
export const hasLoop = (expression: string): boolean => holdsLoop(parse(`(${expression}\n)`, LENIENT))

const holdsLoop = (node: AnyNode): boolean =>
  /^(?:For|While|DoWhile)/.test(node.type) || childrenOf(node).some(holdsLoop)

export const childrenOf = (node: AnyNode): AnyNode[] =>
  Object.values(node)
    .flat()
    .filter((child) => typeof child?.type === 'string')

export function parseScript(code: string, file: string): AnyNode {
  try {
    return parse(code, { ...LENIENT, sourceType: 'module' })
  } catch {
    try {
      return parse(code, { ...LENIENT, allowAwaitOutsideFunction: false })
    } catch (error) {
      throw new Mistake(`${file} has syntax that probes cannot read: ${(error as Error).message}.`)
    }
  }
}
