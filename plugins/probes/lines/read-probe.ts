// Checks a command's arguments, and says at once what is wrong with them.
import type { PluginApi } from '../../../server/plugin-api.js'
import { Mistake } from '../inspector/mistake.js'
import type { Scripts } from '../inspector/scripts.js'
import { readLines } from '../inspector/source-text.js'
import { expressionFault, hasLoop } from '../inspector/syntax.js'
import { anchorAt } from './anchor.js'
import { findFile } from './find-file.js'
import type { Spec } from './spec.js'

const EXAMPLES = {
  logpoint: "logpoint('cart.ts:14', 'total', 'items.length')",
  trace: "trace('cart.ts')",
  watch: "watch('cart.ts:6', 'total')",
}
const MAX_EXPRESSIONS = 20

export function readProbe(api: PluginApi, scripts: Scripts, kind: Spec['kind'], args: unknown[]): Spec {
  const misuse = (problem: string) =>
    new Mistake(`${kind} ${problem}, as in consoleBridge.${EXAMPLES[kind]}.`)
  if (!args.every((argument) => typeof argument === 'string')) throw misuse('takes only strings')
  const [place = '', ...expressions] = args
  // A column may come along from a copied link.
  const [, name = '', digits] = /^(.*?)(?::(\d+)(?::\d+)?)?$/s.exec(place.trim()) ?? []
  if (kind === 'trace') {
    if (name === '' || digits !== undefined || expressions.length > 0)
      throw misuse('takes one file, with no line')
    return { kind, file: findFile(api.root, scripts.files(), name), expressions }
  }
  if (name === '' || digits === undefined) throw misuse('needs a file and a line')
  if (
    kind === 'watch' &&
    (expressions.length !== 1 || !/^[\p{ID_Start}$_][\p{ID_Continue}$]*$/u.test(expressions[0] ?? ''))
  ) {
    throw new Mistake(
      `${misuse('needs the name of one variable').message} For a property, use consoleLog.watch() in the app.`,
    )
  }
  if (expressions.length > MAX_EXPRESSIONS) throw misuse(`takes at most ${MAX_EXPRESSIONS} expressions`)
  for (const expression of expressions) {
    const fault = expressionFault(expression)
    if (fault) throw new Mistake(`"${expression}" is no expression (SyntaxError: ${fault}).`)
    if (hasLoop(expression))
      throw new Mistake(
        `"${expression}" has a loop, which nothing could stop at a logpoint. Use map() or filter().`,
      )
  }

  const file = findFile(api.root, scripts.files(), name)
  // The developer counts lines in the editor, so the file on disk goes first.
  const lines = readLines(api, file) ?? scripts.holding(file).at(-1)?.linesOf(file)
  if (!lines) throw new Mistake(`${file} cannot be read, or is too large to probe.`)
  const wanted = Number(digits)
  if (wanted < 1 || wanted > lines.length)
    throw new Mistake(`${file} has no line ${digits}: it has ${lines.length} lines.`)
  // A blank line could not be found again.
  const line =
    wanted +
    Math.max(
      0,
      lines.slice(wanted - 1).findIndex((text) => text.trim() !== ''),
    )
  return { kind, file, expressions, at: { line, anchor: anchorAt(lines, line) } }
}
