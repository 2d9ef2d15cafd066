// A call's arguments, as the console would lay them out.
import { type Placeholder, parseFormat } from '../../../protocol/format.js'
import { type Child, el } from '../elements/dom.js'
import { brief, isObject, preview } from './preview.js'
import { errorView, textView, valueView } from './value.js'

function converted({ specifier, value }: Placeholder<unknown>): unknown {
  // Logged text is only text, so its styles are left out.
  if (specifier === '%c') return ''
  if (!/[dif]/.test(specifier) || typeof value === 'bigint') return value
  const number =
    typeof value === 'number' ? value : typeof value === 'string' ? Number.parseFloat(value) : NaN
  return specifier === '%f' ? number : Math.trunc(number)
}

function view(value: unknown): Child[] {
  if (typeof value === 'string') return textView(value)
  return [value instanceof Error ? errorView(value, [], true) : valueView(value)]
}

/** A value that cannot be opened, for a group's title: a `<summary>` may hold no other control. */
function flatView(value: unknown): Child[] {
  if (typeof value === 'string') return [value]
  return isObject(value) && !(value instanceof Error) ? preview(value) : [brief(value)]
}

export function messageView(values: unknown[], isFlat = false): HTMLElement {
  const show = isFlat ? flatView : view
  const isFormat = typeof values[0] === 'string' && values.length > 1
  const { parts, rest } = isFormat ? parseFormat(values) : { parts: [], rest: values }
  const views = parts.flatMap((part) => show(typeof part === 'string' ? part : converted(part)))
  for (const value of rest) views.push(views.length > 0 && ' ', ...show(value))
  return el('span', 'message', ...views)
}
