// Finds the calls in a module that are certain to be `consoleLog`'s. In doubt, a call is left out.
import { CONSOLE_ACTIONS } from '../../../../server/logger/console-actions.js'

/** An ESTree node with offsets, as Vite's parsers give. Only the fields that are read are named. */
export interface Node {
  type: string
  start: number
  end: number
  name?: string
  value?: unknown
  kind?: string
  computed?: boolean
  optional?: boolean
  body?: Node[]
  declarations?: Node[]
  specifiers?: Node[]
  callee?: Node
  object?: Node
  property?: Node
  declaration?: Node | null
  source?: Node
  imported?: Node
  local?: Node
  id?: Node | null
  init?: Node | null
  left?: Node
  param?: Node | null
  params?: Node[]
}

export interface LogCall {
  /** The variable that the call starts from: `consoleLog`, or a logger made from it. */
  logger: Node
  /** The offset that a stack would give for this call. */
  offset: number
}

/** The package by its name, or by the path that Vite gives it when it compiles the package too. */
const PACKAGE = /^console-bridge$|\/node_modules\/console-bridge\/dist\/index\.mjs$/
const DERIVING = new Set(['tag', 'for'])
/** Not `query` and `where`, which choose their own site, nor `trace`, which needs the stack anyway. */
const PLACED = new Set([
  ...Object.keys(CONSOLE_ACTIONS).filter((name) => name !== 'trace'),
  'span',
  'request',
])

/** Calls `visit` for each node in `value`, which may be a node, a list or any other field of a node. */
function walk(value: unknown, visit: (node: Node) => void): void {
  if (typeof value !== 'object' || value === null) return
  if ('type' in value) visit(value as Node)
  for (const child of Object.values(value)) walk(child, visit)
}

/** How often each name is declared in any scope of the module, or has a member replaced. */
function countDeclarations(program: Node): Map<string | undefined, number> {
  const counts = new Map<string | undefined, number>()
  const count = (node: Node) => {
    if (node.type === 'Identifier') counts.set(node.name, (counts.get(node.name) ?? 0) + 1)
  }
  walk(program, (node) => {
    // Names in a pattern's keys and defaults count too, which errs on the safe side.
    walk([node.id, node.params, node.param], count)
    if (node.type.startsWith('Import')) walk(node.local, count)
    if (node.type === 'AssignmentExpression' && node.left?.object) count(node.left.object)
  })
  return counts
}

const memberOf = (node: Node | undefined) =>
  node?.type === 'MemberExpression' && !node.computed && !node.optional ? node.property?.name : undefined

/** The variable at the start of `logger` or `logger.tag(…).for(…)`. */
function rootOf(node: Node | null | undefined): Node | undefined {
  if (node?.type === 'Identifier') return node
  const isDerived =
    node?.type === 'CallExpression' && !node.optional && DERIVING.has(memberOf(node.callee) ?? '')
  return isDerived ? rootOf(node.callee?.object) : undefined
}

/** The module's own names for `consoleLog`, and its top-level constants that are loggers. */
function findLoggers(program: Node): Map<string | undefined, 'import' | 'const'> {
  const counts = countDeclarations(program)
  const loggers = new Map<string | undefined, 'import' | 'const'>()
  for (const statement of program.body ?? []) {
    if (statement.type === 'ImportDeclaration' && PACKAGE.test(String(statement.source?.value))) {
      for (const { imported, local } of statement.specifiers ?? []) {
        if (imported?.name === 'consoleLog' && counts.get(local?.name) === 1)
          loggers.set(local?.name, 'import')
      }
    }
    const { kind, declarations = [] } = statement.declaration ?? statement
    for (const { id, init } of kind === 'const' ? declarations : []) {
      const isSure = id?.type === 'Identifier' && counts.get(id.name) === 1
      if (isSure && loggers.has(rootOf(init)?.name)) loggers.set(id.name, 'const')
    }
  }
  return loggers
}

/** The calls in the order of their `logger` in `code`. */
export function findCalls(code: string, program: Node, atParenthesis: boolean): LogCall[] {
  const loggers = findLoggers(program)
  const calls: LogCall[] = []
  if (loggers.size === 0) return calls
  walk(program, ({ type, callee, optional }) => {
    if (type !== 'CallExpression' || optional || !callee) return
    const isMember = PLACED.has(memberOf(callee) ?? '')
    const logger = rootOf(isMember ? callee.object : callee)
    if (!logger || !loggers.has(logger.name) || code[callee.end] !== '(') return
    // V8 points at the name that is called, or at the parenthesis if the callee is any other expression.
    const isName = callee === logger && !(atParenthesis && loggers.get(logger.name) === 'import')
    const named = isMember ? callee.property : isName ? callee : undefined
    calls.push({ logger, offset: named?.start ?? callee.end })
  })
  return calls.sort((one, other) => one.logger.start - other.logger.start)
}
