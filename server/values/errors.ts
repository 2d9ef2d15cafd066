import { CLASS, ERROR, type ErrorParts } from '../../protocol/values.js'
import { type Frame, parseStack, stackOf } from '../locations/stack.js'
import { remarksIn } from '../locations/stack-remarks.js'
import { runAppCode } from './app-code.js'
import { copyHooked, hasHook } from './hooks.js'
import { copyFields, copySymbols } from './properties.js'
import { classNameOf, classNamesOf, inheritedValue, isError, isObject, ownerOf, unwrap } from './reflect.js'
import type { Fields, Walker } from './walker.js'

const PARTS = new Set(['name', 'message', 'stack'])

/** Not `stack`, which would replace the frames that link to the source. */
const REMARKS_KEY = '[stack]'

/** Fields that are shown even when they are not enumerable. `issues` is where validators such as Zod list theirs. */
const HIDDEN_FIELDS = ['cause', 'errors', 'error', 'suppressed', 'issues']

/** An error stays an error, with its own stack. A hook decides only which fields it has. */
export function copyError(walker: Walker, error: object, depth: number): unknown {
  if (!hasHook(error) || isNodeError(error)) return copyShown(walker, error, error, depth)
  return copyHooked(walker, error, depth, (shown) => copyShown(walker, error, unwrap(shown), depth))
}

/** Node's `AssertionError` and `SystemError`, whose hooks hide nothing and would turn live fields into text. */
function isNodeError(error: object): boolean {
  const code = inheritedValue(error, 'code')
  const isKnown = classNamesOf(error).some((name) => name === 'AssertionError' || name === 'SystemError')
  return isKnown && typeof code === 'string' && code.startsWith('ERR_')
}

/** Copies the name and stack of `error`, with the fields of `shown`: the error or its hook's result. */
function copyShown(walker: Walker, error: object, shown: unknown, depth: number): Fields {
  const className = classNameOf(error)
  const name = readPart(walker, error, 'name')
  const message = readPart(walker, isError(shown) ? shown : error, 'message')
  const text = typeof message === 'string' ? message : ''
  const raw = readStack(walker, error)
  const stack = walker.rules.project.describeStack(typeof raw === 'string' ? parseStack(raw, text) : raw)
  if (depth <= 1) walker.errorSite ??= stack.appSite
  walker.errors ??= []
  walker.errors.push(error)
  walker.files = [...new Set([...(walker.files ?? []), ...stack.files])]

  const parts: ErrorParts = {
    // A subclass that sets no name of its own still inherits "Error".
    name: walker.text(typeof name !== 'string' || name === 'Error' ? className : name),
    message: walker.text(text),
    frames: stack.text,
  }
  walker.bytes += stack.text.length + 60
  const copy: Fields = walker.remember(error, { [ERROR]: parts })
  if (parts.name !== 'Error') copy[CLASS] = parts.name
  const prototype = isObject(shown) && Object.getPrototypeOf(shown)
  if (!isObject(shown) || !(isError(shown) || prototype === Object.prototype)) {
    copy.inspect = walker.value(shown, depth + 1)
    return copy
  }
  // A hook that shows another object may be hiding this text.
  const remarks = shown === error && typeof raw === 'string' ? remarksIn(raw, text) : ''
  if (remarks) copy[REMARKS_KEY] = walker.text(remarks)
  // Some libraries put a whole response in `message`.
  if (text === '' && message) copy.message = walker.keyed('message', message, depth + 1)
  const keys = new Set(Object.keys(shown).filter((key) => !PARTS.has(key)))
  for (const key of HIDDEN_FIELDS) if (Object.hasOwn(shown, key)) keys.add(key)
  return copySymbols(walker, shown, copyFields(walker, shown, copy, depth, [...keys]), depth, keys.size)
}

/** Runs the part's getter if it has one, as `console.log` does. */
function readPart(walker: Walker, error: object, key: string): unknown {
  const owner = ownerOf(error, key)
  const descriptor = owner && Object.getOwnPropertyDescriptor(owner, key)
  const get = descriptor?.get
  if (!get) return descriptor?.value
  const failed = () => (key === 'message' ? '[its getter threw]' : undefined)
  return runAppCode(walker, () => get.call(error), failed)
}

function readStack(walker: Walker, error: object): string | Frame[] {
  const recorded = stackOf(error)
  if (typeof recorded === 'string' ? /^[ \t]+at /m.test(recorded) : recorded.length > 0) return recorded
  // V8 recorded nothing, so the stack may be behind a getter of the app's.
  const owner = ownerOf(error, 'stack')
  const stack =
    owner && Object.getOwnPropertyDescriptor(owner, 'stack')?.get && readPart(walker, error, 'stack')
  return typeof stack === 'string' ? stack : recorded
}
