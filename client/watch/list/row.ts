import { statusBadge, tagBadge, untrustedBadge } from '../elements/badges.js'
import { type Child, el } from '../elements/dom.js'
import type { Tally, WatchedRequest } from '../model/request.js'
import { clock, counted, duration, shorten } from '../model/words.js'

const MAX_TAGS = 3
const MAX_URL = 300

function problemOf({ count, first }: Tally, noun: string): string {
  return [(count > 1 || !first) && counted(count, noun), first].filter(Boolean).join(' · ')
}

function noteOf({ errors, warnings, lines }: WatchedRequest): HTMLElement {
  if (errors.count > 0) return el('span', 'note error', problemOf(errors, 'error'))
  if (warnings.count > 0) return el('span', 'note warn', problemOf(warnings, 'warning'))
  return el('span', 'note', lines.length > 0 ? counted(lines.length, 'entry', 'entries') : 'no entries')
}

/** What the list shows of a request. */
export function rowContents(request: WatchedRequest): Child[] {
  const { method, url, start, ms } = request.summary
  const tags = [...request.tags]
  return [
    statusBadge(request),
    el('span', 'path', el('b', '', method), ` ${shorten(url, MAX_URL)}`),
    el('span', 'time', ms !== undefined && duration(ms)),
    el(
      'span',
      'about',
      request.isUntrusted && untrustedBadge(),
      noteOf(request),
      el(
        'span',
        'tags',
        ...tags.slice(0, MAX_TAGS).map(tagBadge),
        tags.length > MAX_TAGS && el('span', '', `+${tags.length - MAX_TAGS}`),
      ),
    ),
    el('span', 'clock', clock(start)),
  ]
}
