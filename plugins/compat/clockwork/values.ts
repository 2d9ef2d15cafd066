import type { Plain } from '../plain.js'

export const CLASS_KEY = '__class__'
const TYPE_KEY = '__type__'

/** The panel calls an array "Object" unless it comes as Clockwork's own server writes one. */
export function withArrays(value: Plain): Plain {
  if (typeof value !== 'object' || value === null) return value
  // A logged key of that name would hide the whole object.
  const pairs = Object.entries(value).map(([key, item]) => [
    key === TYPE_KEY ? `${key} ` : key,
    withArrays(item),
  ])
  return Object.fromEntries(Array.isArray(value) ? [[TYPE_KEY, 'array'], ...pairs] : pairs)
}
