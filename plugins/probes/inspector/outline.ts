// What the inspector does not tell about a script: its functions, their parameters and their variables.
import type { AnyNode, Function as FunctionNode, SourceLocation } from 'acorn'
import { childrenOf, parseScript } from './syntax.js'

/** Offsets in the script's text. */
export interface Span {
  start: number
  end: number
}

export interface FunctionOutline extends Span {
  name: string
  loc: SourceLocation
  /** Absent for the script's top level, and for a class's fields, which nobody calls. */
  body: Span | undefined
  parent: FunctionOutline | undefined
  children: FunctionOutline[]
  parameters: string[]
  /** Each of its variables, with the offset from which on it has a value. */
  variables: Map<string, number>
  /** The names that its own code assigns to. */
  assigned: Set<string>
  /** The parts of its loops that run again and again. */
  repeated: Span[]
  /** Destructuring patterns and loop variables, which come first in the text but do not run first. */
  targets: Span[]
}

/** The script's top level, with its functions as children. */
export function outline(code: string, file: string): FunctionOutline {
  const program = parseScript(code, file)
  // Vite makes each module the body of a `new AsyncFunction`, which V8 writes out under this name.
  const [first] = program.type === 'Program' ? program.body : []
  const wrapper = first?.type === 'ExpressionStatement' ? first.expression : undefined
  const root =
    wrapper?.type === 'FunctionExpression' && wrapper.id?.name === 'anonymous' ? wrapper.body : program
  const top = open(root, '', undefined)
  visit(root, top, '')
  return top
}

/** The innermost function that runs at an offset. A function's last return is at its very end. */
export function functionAt(fn: FunctionOutline, offset: number, isReturn: boolean): FunctionOutline {
  const inner = fn.children.find(
    ({ start, end }) => start < offset && (offset < end || (isReturn && offset === end)),
  )
  return inner ? functionAt(inner, offset, isReturn) : fn
}

/** Every function inside this one, at any depth. */
export const functionsIn = (fn: FunctionOutline): FunctionOutline[] =>
  fn.children.flatMap((child) => [child, ...functionsIn(child)])

function open(
  { start, end, loc }: AnyNode,
  name: string,
  parent: FunctionOutline | undefined,
): FunctionOutline {
  const fn: FunctionOutline = {
    name,
    start,
    end,
    loc: loc as SourceLocation,
    body: undefined,
    parent,
    children: [],
    parameters: [],
    variables: new Map(),
    assigned: new Set(),
    repeated: [],
    targets: [],
  }
  parent?.children.push(fn)
  return fn
}

function openFunction(node: AnyNode & FunctionNode, name: string, parent: FunctionOutline): FunctionOutline {
  const fn = open(node, node.id?.name ?? name, parent)
  fn.body = spanOf(node.body)
  fn.parameters = node.params.flatMap(namesIn)
  for (const parameter of fn.parameters) fn.variables.set(parameter, 0)
  return fn
}

const spanOf = ({ start, end }: Span): Span => ({ start, end })

/** `name` is what a function at this node would be called. */
function visit(node: AnyNode, outer: FunctionOutline, name: string): void {
  let fn = outer
  // A function that the top level calls on the spot, as tsx wraps CommonJS, runs once like the rest of it.
  if (!fn.parent && node.type === 'CallExpression' && 'params' in node.callee) {
    for (const child of [node.callee.body, ...node.arguments]) visit(child, fn, '')
    return
  }
  if ('params' in node) fn = openFunction(node, name, outer)
  else if (node.type === 'PropertyDefinition' || node.type === 'StaticBlock') fn = open(node, '', outer)
  else note(node, fn)
  for (const child of childrenOf(node)) visit(child, fn, nameGivenBy(node))
}

function note(node: AnyNode, fn: FunctionOutline): void {
  const assign = (target: AnyNode) => {
    for (const name of namesIn(target)) fn.assigned.add(name)
    if (target.type.endsWith('Pattern')) fn.targets.push(spanOf(target))
  }
  const declare = (target: AnyNode, from: number) => {
    for (const name of namesIn(target)) if (!fn.variables.has(name)) fn.variables.set(name, from)
    assign(target)
  }
  const { type } = node
  if (type === 'VariableDeclarator') declare(node.id, node.end)
  else if (type === 'CatchClause' && node.param) declare(node.param, node.param.end)
  else if (type === 'AssignmentExpression') assign(node.left)
  else if (type === 'UpdateExpression') assign(node.argument)
  else if (type === 'ForStatement') fn.repeated.push({ start: node.init?.end ?? node.start, end: node.end })
  else if (type === 'WhileStatement' || type === 'DoWhileStatement') fn.repeated.push(spanOf(node))
  else if (type === 'ForInStatement' || type === 'ForOfStatement') {
    assign(node.left)
    fn.targets.push(spanOf(node.left))
  }
}

/** The variables that a pattern binds. */
function namesIn(node: AnyNode | null): string[] {
  switch (node?.type) {
    case 'Identifier':
      return [node.name]
    case 'AssignmentPattern':
      return namesIn(node.left)
    case 'RestElement':
      return namesIn(node.argument)
    case 'Property':
      return namesIn(node.value)
    case 'ArrayPattern':
      return node.elements.flatMap(namesIn)
    case 'ObjectPattern':
      return node.properties.flatMap(namesIn)
    default:
      return []
  }
}

function nameGivenBy(node: AnyNode): string {
  const nameOf = (key: AnyNode | null | undefined): string => {
    if (key?.type === 'MemberExpression') return nameOf(key.property)
    if (key?.type === 'PrivateIdentifier') return `#${key.name}`
    return key?.type === 'Identifier' ? key.name : key?.type === 'Literal' ? String(key.value) : ''
  }
  if ('key' in node) return nameOf(node.key)
  if (node.type === 'VariableDeclarator') return nameOf(node.id)
  if (node.type === 'AssignmentExpression') return nameOf(node.left)
  // tsx wraps each named function as `__name(fn, 'name')`.
  return node.type === 'CallExpression' && nameOf(node.callee) === '__name' ? nameOf(node.arguments[1]) : ''
}
