// Capturing a stack is most of what a `consoleLog` call costs. This gives each call its location when
// its module loads: `consoleLog.warn(x)` becomes `__consoleLogAt0().warn(x)`.
import type { Position } from '../../../../server/locations/stack.js'
import { findCalls, type Node } from './find-calls.js'
import { type Replacement, replaceNames } from './replace-names.js'

export interface Placed {
  code: string
  map: { version: 3; sources: string[]; names: string[]; mappings: string }
}

const PREFIX = '__consoleLogAt'

export interface PlaceOptions {
  /** Where a position of the code was written, if that is elsewhere. A call with no answer is left. */
  originalOf?(position: Position): Position | undefined
  /** Whether a stack would put the call of an imported name at its parenthesis, and not at the name. */
  atParenthesis?: boolean
}

/** Rewrites a JavaScript module, given its syntax tree. Returns `undefined` if it has no call to place. */
export function placeCalls(
  code: string,
  file: string,
  program: Node,
  { originalOf = (position) => position, atParenthesis = false }: PlaceOptions = {},
): Placed | undefined {
  // V8 ends a line at these characters too, and source maps do not.
  if (code.includes(PREFIX) || /[\u2028\u2029]|\r(?!\n)/.test(code)) return undefined
  const replacements: Replacement[] = []
  let hoisted = '\n;'
  for (const { logger, offset } of findCalls(code, program, atParenthesis)) {
    const site = originalOf(positionAt(code, file, offset))
    if (!site) continue
    const name = PREFIX + replacements.length
    const placed = `${logger.name}.at(${JSON.stringify(site.file)}, ${site.line}, ${site.column})`
    replacements.push({ start: logger.start, end: logger.end, text: `${name}()` })
    // A function and a `var` exist before the module's first line runs, which circular imports need.
    // At the module's end, they move no line.
    hoisted += `var ${name}_; function ${name}() { return ${name}_ ??= ${placed} }\n`
  }
  if (replacements.length === 0) return undefined
  const { code: replaced, mappings } = replaceNames(code, replacements)
  return { code: replaced + hoisted, map: { version: 3, sources: [file], names: [], mappings } }
}

function positionAt(code: string, file: string, offset: number): Position {
  let line = 1
  let lineStart = 0
  for (let at = code.indexOf('\n'); at >= 0 && at < offset; at = code.indexOf('\n', at + 1)) {
    line++
    lineStart = at + 1
  }
  return { file, line, column: offset - lineStart + 1 }
}
