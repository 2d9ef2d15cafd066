import { CLASS, ERROR, type ErrorParts } from '../../protocol/values.js'
import { framesOfError } from '../locations/stack.js'
import { copyFields } from './properties.js'
import { builtinValue, chainOf, classNameOf, ownValue } from './reflect.js'
import type { Fields, Walker } from './walker.js'

const PARTS = new Set(['name', 'message', 'stack'])

/** The language makes these non-enumerable, yet they are what one wants to see. */
const HIDDEN_FIELDS = ['cause', 'errors', 'error', 'suppressed']

export function copyError(walker: Walker, error: object, depth: number): Fields {
  const className = classNameOf(error)
  const name = readPart(error, 'name', className) ?? className
  const message = readPart(error, 'message', '[Getter]') ?? ''
  const stack = walker.rules.project.describeStack(framesOfError(error, message))
  if (depth <= 1) walker.errorSite ??= stack.appSite
  walker.files = [...new Set([...(walker.files ?? []), ...stack.files])]

  const parts: ErrorParts = {
    // A subclass that sets no name of its own still inherits "Error".
    name: walker.text(name === 'Error' ? className : name),
    message: walker.text(message),
    frames: stack.text,
  }
  walker.bytes += stack.text.length + 60
  const copy: Fields = walker.remember(error, { [ERROR]: parts })
  if (parts.name !== 'Error') copy[CLASS] = parts.name
  const keys = new Set(Object.keys(error).filter((key) => !PARTS.has(key)))
  for (const key of HIDDEN_FIELDS) if (Object.hasOwn(error, key)) keys.add(key)
  // Some libraries put a whole response in `message`.
  if (message === '' && ownValue(error, 'message')) keys.add('message')
  return copyFields(walker, error, copy, depth, [...keys])
}

/** `forGetter` stands for a part that only the app's code could tell. */
function readPart(error: object, key: 'name' | 'message', forGetter: string): string | undefined {
  for (const link of chainOf(error)) {
    const descriptor = Object.getOwnPropertyDescriptor(link, key)
    if (!descriptor) continue
    if (link === DOMException.prototype) return builtinValue(link, key, error)
    if (descriptor.get) return forGetter
    return typeof descriptor.value === 'string' ? descriptor.value : undefined
  }
  return undefined
}
