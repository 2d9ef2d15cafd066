// Values that open, level by level. Only what is open is built, so a cycle costs nothing.

import { type Child, el, fold, reveal } from '../elements/dom.js'
import { withoutBase } from '../model/base.js'
import { counted, shorten } from '../model/words.js'
import { brief, headlineOf, isLeaf, isObject, type Member, membersOf, preview } from './preview.js'

const MAX_TEXT = 2000
const MEMBERS_AT_ONCE = 100
const LIBRARY_FRAME = /node_modules\/|[( ]node:|<anonymous>\)?$/

export function textView(text: string): Child[] {
  if (text.length <= MAX_TEXT) return [text]
  const label = `Show ${counted(text.length - MAX_TEXT, 'more character')}`
  return [text.slice(0, MAX_TEXT), reveal(label, () => [text.slice(MAX_TEXT)])]
}

export function valueView(value: unknown, label: Child[] = []): HTMLElement {
  if (value instanceof Error) return errorView(value, label, false)
  if (typeof value === 'string') {
    return el('span', 'leaf', ...label, el('span', 'string', '"', ...textView(value), '"'))
  }
  if (!isObject(value) || isLeaf(value)) return el('span', 'leaf', ...label, brief(value, MAX_TEXT))
  if (membersOf(value).next().done) return el('span', 'leaf', ...label, ...preview(value))
  return fold('value', [...label, ...preview(value)], () => memberViews(value, [...membersOf(value)]))
}

function memberViews(owner: object, members: Member[]): Child[] {
  const rest = members.slice(MEMBERS_AT_ONCE)
  const views = members.slice(0, MEMBERS_AT_ONCE).map(([key, value]) => {
    if (!(owner instanceof Map))
      return valueView(value, [el('span', 'key', shorten(String(key), MAX_TEXT)), ': '])
    return isObject(key) ? valueView({ key, value }) : valueView(value, [brief(key, MAX_TEXT), ' => '])
  })
  return [
    ...views.map((view) => el('div', 'member', view)),
    rest.length > 0 &&
      reveal(`Show more (${counted(rest.length, 'member')} left)`, () => memberViews(owner, rest)),
  ]
}

/** The app's own frames, with each run of a library's folded away. */
export function stackView(stack: string): Child[] {
  const runs: { isLibrary: boolean; frames: string[] }[] = []
  for (const frame of withoutBase(stack).split('\n')) {
    if (!frame.trim()) continue
    const isLibrary = LIBRARY_FRAME.test(frame)
    if (runs.at(-1)?.isLibrary !== isLibrary) runs.push({ isLibrary, frames: [] })
    runs.at(-1)?.frames.push(frame.trim())
  }
  return runs.map(({ isLibrary, frames }) => {
    const text = () => textView(frames.join('\n'))
    if (!isLibrary) return el('div', 'frames', ...text())
    return fold('frames faint', [counted(frames.length, 'library frame')], text)
  })
}

export function errorView(error: Error, label: Child[], isOpen: boolean): HTMLElement {
  const headline = headlineOf(error)
  const stack = typeof error.stack === 'string' ? error.stack : ''
  const frames = stack.startsWith(headline) ? stack.slice(headline.length) : stack
  const contents = () => [
    headline.length > MAX_TEXT && el('div', '', ...textView(headline.slice(MAX_TEXT))),
    ...stackView(frames),
    ...memberViews(error, [...membersOf(error)]),
  ]
  return fold(
    'value thrown',
    [...label, el('span', 'headline', shorten(headline, MAX_TEXT))],
    contents,
    isOpen,
  )
}
