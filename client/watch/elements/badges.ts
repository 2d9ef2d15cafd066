// The small labels that the list and the request's own view share.

import type { WatchedRequest } from '../model/request.js'
import { shorten } from '../model/words.js'
import { el } from './dom.js'

const HUES = [212, 275, 160, 320, 90, 188]
const MAX_COLOURED = 1000

/** Handed out in turn, since a hash would give two of an app's few tags the same colour. */
const hues = new Map<string, number>()

export function tagBadge(tag: string): HTMLElement {
  const name = shorten(tag, 40)
  const hue = hues.get(name) ?? (HUES[hues.size % HUES.length] as number)
  if (hues.size < MAX_COLOURED) hues.set(name, hue)
  const badge = el('span', 'tag', name)
  badge.style.setProperty('--hue', String(hue))
  return badge
}

/** What stands in the place of a status. */
function standIn({ isRequest, isAborted }: WatchedRequest): [sign: string, meaning: string] {
  if (!isRequest) return ['!', 'Outside any request']
  return isAborted ? ['×', 'The client left before the response'] : ['···', 'No response yet']
}

export function statusBadge(request: WatchedRequest): HTMLElement {
  const { status } = request.summary
  if (status) return el('span', `status status-${Math.floor(status / 100)}`, String(status))
  const [sign, title] = standIn(request)
  return Object.assign(el('span', 'status', sign), { role: 'img', ariaLabel: title, title })
}

export function untrustedBadge(): HTMLElement {
  const title = 'From a visitor who may not see logs. Its response was left untouched.'
  return Object.assign(el('span', 'untrusted', 'untrusted'), { title })
}
