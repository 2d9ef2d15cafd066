// An error that a request throws prints once, whether its report or a logger's copy of it comes first.
// Errors that are only logged print as often as they are logged.
import type { Scope } from '../scope/scope.js'
import { isError } from '../values/reflect.js'
import { digestOf } from './digest.js'
import {
  gistsOf,
  haveSameFrames,
  holdsStack,
  PrintedStacks,
  type StackMark,
  type StackOutline,
} from './printed-stacks.js'

/** Takes the place of an error in a line that says more than the error. */
export const SHOWN_ABOVE = '[error shown above]'

const MAX_REMEMBERED = 20

/** Holds no error and no long text, since a stray timer can keep a scope alive for ever. */
interface Memory {
  objects: WeakMap<object, 'thrown' | 'logged'>
  /** What the request threw: its stack, or else the digest of the text that it prints as. */
  thrown: (StackMark | string)[]
  /** The stacks that were logged as text. */
  logged: (StackOutline & { hasCause: boolean })[]
  /** The gists of the stacks that were thrown or reported, one for each file that a stack passes through. */
  gists?: string[][]
}

// A scope can come from another copy of this module.
const MEMORY = Symbol.for('console-bridge.shown-errors.1')
type Holder = Scope & { [MEMORY]?: Memory }

function memoryOf(scope: Holder): Memory {
  scope[MEMORY] ??= { objects: new WeakMap(), thrown: [], logged: [] }
  return scope[MEMORY]
}

function remember<T>(list: T[], item: T): void {
  if (list.push(item) > MAX_REMEMBERED) list.shift()
}

const isObject = (value: unknown): value is object => Object(value) === value

/** The text that frameworks print for a thrown value: `error.stack || error.toString()`. */
function textOf(value: unknown): string {
  if (!isObject(value)) return String(value)
  try {
    const { stack, name, message } = (isError(value) ? value : {}) as Partial<Error>
    if (typeof stack === 'string' && stack) return stack
    if (typeof name === 'string' && typeof message === 'string') return `${name}: ${message}`
  } catch {
    // A getter of the app's has thrown, and the error is still known by its identity.
  }
  return '[object Object]'
}

function rememberGists(scope: Scope, gists: string[]): void {
  const memory = memoryOf(scope)
  memory.gists ??= []
  remember(memory.gists, gists)
}

/** Notes that the request threw `error`, and returns how much of it the tab has been shown before. */
export function noteThrown(scope: Scope, error: unknown): 'nothing' | 'stack' | 'all' {
  const { objects, thrown, logged } = memoryOf(scope)
  const before = isObject(error) ? objects.get(error) : undefined
  if (before === 'thrown') return 'all'
  const text = textOf(error)
  const mark = (holdsStack(text) && new PrintedStacks(text).mark()) || digestOf(text.trim())
  if (isObject(error)) objects.set(error, 'thrown')
  else if (thrown.some((other) => JSON.stringify(other) === JSON.stringify(mark))) return 'all'
  remember(thrown, mark)
  if (typeof mark !== 'string') rememberGists(scope, gistsOf(text))
  if (before) return 'all'
  if (typeof mark === 'string') return 'nothing'
  const at = logged.findIndex((copy) => haveSameFrames(copy, mark) && copy.ending.endsWith(mark.ending))
  if (at < 0) return 'nothing'
  // One logged copy stands for one throw.
  return logged.splice(at, 1)[0]?.hasCause ? 'all' : 'stack'
}

/** Notes an error that was parsed from a framework's report, and returns whether it is new to the tab. */
export function noteReported(scope: Scope, { stack = '' }: Error): boolean {
  const gists = gistsOf(stack)
  if (memoryOf(scope).gists?.some((known) => known.includes(gists[0] ?? ''))) return false
  rememberGists(scope, gists)
  noteLogged(scope, [stack])
  return true
}

/** Notes the errors and stacks among the values of an entry that has been recorded as an error. */
export function noteLogged(scope: Scope, values: readonly unknown[]): void {
  for (const value of values) {
    if (typeof value === 'string' && holdsStack(value)) {
      const hasCause = /\n(?:caused by| +\[?cause\]?): /.test(value)
      for (const outline of new PrintedStacks(value).outlines()) {
        remember(memoryOf(scope).logged, { ...outline, hasCause })
      }
    } else if (isError(value) && !memoryOf(scope).objects.has(value)) {
      memoryOf(scope).objects.set(value, 'logged')
    }
  }
}

/** A logged value without the errors that the request has thrown: `SHOWN_ABOVE`, if that is all of it. */
export function withoutThrown(scope: Holder, value: unknown): unknown {
  const memory = scope[MEMORY]
  if (!memory?.thrown.length) return value
  if (isObject(value)) return memory.objects.get(value) === 'thrown' ? SHOWN_ABOVE : value
  if (typeof value !== 'string') return value
  if (!holdsStack(value)) return memory.thrown.includes(digestOf(value.trim())) ? SHOWN_ABOVE : value
  let text = value
  let stacks = new PrintedStacks(text)
  for (const mark of memory.thrown) {
    const parts = typeof mark === 'string' ? undefined : stacks.around(mark)
    if (!parts) continue
    text = parts.join(SHOWN_ABOVE).trim()
    stacks = new PrintedStacks(text)
  }
  return text
}
