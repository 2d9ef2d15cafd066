import { formatEntry, paint } from '../../server/terminal/terminal.js'
import type { EntryItem, Item, StateItem } from './selection.js'

/** Each line names its request, since requests overlap and a line may be all that `grep` leaves. */
export function asText(colour: boolean): (item: Item) => string {
  function entryText({ entry, tag, depth }: EntryItem): string {
    const text = formatEntry(tag === undefined ? entry : { ...entry, t: tag }, undefined, colour)
    const source = entry.e?.code.split('\n').map((line) => paint('dim', line, colour)) ?? []
    return ['  '.repeat(depth) + text, ...source].join('\n')
  }

  function stateText({ state, request: { status = 0, ms } }: StateItem): string {
    if (state === 'pending') return paint('warn', '→ pending', colour)
    const role = state === 'aborted' || status >= 500 ? 'error' : status >= 400 ? 'warn' : 'info'
    return `${paint(role, `→ ${status || state}`, colour)} ${paint('dim', `· ${ms} ms`, colour)}`
  }

  return (item) => {
    const { method, url, start } = item.request
    const time = new Date(start).toTimeString().slice(0, 8)
    const title = paint('dim', `${time} ${item.untrusted ? '(untrusted) ' : ''}${method} ${url}`, colour)
    // Indented, so that a visitor's text cannot pose as a line of another request.
    return `${title} ${'entry' in item ? entryText(item) : stateText(item)}`.replaceAll('\n', '\n    ')
  }
}
