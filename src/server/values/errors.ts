import { CLASS, ERROR, type ErrorParts } from '../../protocol/values.js'
import { framesOfError } from '../locations/stack.js'
import type { Copier, Fields } from './copier.js'
import { builtinValue, chainOf, inheritedValue, lineageOf } from './reflect.js'

const PARTS = new Set(['name', 'message', 'stack'])

/** The language makes these two non-enumerable, yet they are what one wants to see. */
const HIDDEN_FIELDS = ['cause', 'errors']

export function copyError(copier: Copier, error: object, depth: number): Fields {
  const className = lineageOf(error)[0] ?? 'Error'
  const name = readPart(error, 'name') ?? className
  const message = readPart(error, 'message') ?? ''
  const stack = copier.rules.project.describeStack(framesOfError(error, message))
  if (depth <= 1) copier.errorSite ??= stack.appSite
  copier.files = [...new Set([...(copier.files ?? []), ...stack.files])]

  const parts: ErrorParts = {
    // A subclass that sets no name of its own still inherits "Error".
    name: copier.text(name === 'Error' ? className : name),
    message: copier.text(message),
    frames: stack.text,
  }
  copier.bytes += stack.text.length + 60
  const copy: Fields = copier.remember(error, { [ERROR]: parts })
  if (parts.name !== 'Error') copy[CLASS] = parts.name
  const keys = new Set(Object.keys(error).filter((key) => !PARTS.has(key)))
  for (const key of HIDDEN_FIELDS) if (Object.hasOwn(error, key)) keys.add(key)
  return copier.fields(error, copy, depth, [...keys])
}

function readPart(error: object, key: 'name' | 'message'): string | undefined {
  const value = [...chainOf(error)].includes(DOMException.prototype)
    ? builtinValue(DOMException.prototype, key, error)
    : inheritedValue(error, key)
  return typeof value === 'string' ? value : undefined
}
