// A call's arguments, as the console would lay them out.
import { type Child, el } from './dom.js'
import { brief, isObject, preview } from './preview.js'
import { errorView, textView, valueView } from './value.js'

function toNumber(value: unknown, mark: string): unknown {
  if (typeof value === 'bigint') return value
  const number =
    typeof value === 'number' ? value : typeof value === 'string' ? Number.parseFloat(value) : NaN
  return mark === '%f' ? number : Math.trunc(number)
}

function view(value: unknown): Child[] {
  if (typeof value === 'string') return textView(value)
  return [value instanceof Error ? errorView(value, [], true) : valueView(value)]
}

/** For a group's title, which is a control itself and so can hold none. */
function flatView(value: unknown): Child[] {
  if (typeof value === 'string') return [value]
  return isObject(value) && !(value instanceof Error) ? preview(value) : [brief(value)]
}

export function messageView(values: unknown[], isFlat = false): HTMLElement {
  const show = isFlat ? flatView : view
  const rest = [...values]
  const parts: Child[] = []
  if (typeof rest[0] === 'string' && rest.length > 1) {
    for (const [at, piece] of (rest.shift() as string).split(/(%[sdifoOc%])/).entries()) {
      if (piece === '%%') parts.push('%')
      else if (at % 2 === 0 || rest.length === 0) parts.push(...show(piece))
      // Logged text is only text, so its styles are left out.
      else if (piece === '%c') rest.shift()
      else parts.push(...show(/[dif]/.test(piece) ? toNumber(rest.shift(), piece) : rest.shift()))
    }
  }
  for (const value of rest) parts.push(parts.length > 0 && ' ', ...show(value))
  return el('span', 'message', ...parts)
}
