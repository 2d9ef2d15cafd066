// Ties the filter, the list and the selected request together.
import type { Level } from '../../protocol/wire.js'
import { Detail } from './detail/detail.js'
import { byId, setText } from './elements/dom.js'
import { List } from './list/list.js'
import { Filter } from './model/filter.js'
import type { Requests } from './model/requests.js'
import { counted, number } from './model/words.js'

/** A list that moves faster cannot be read, and drawing it would leave no time for the stream. */
const REST_MS = 200

export class Page {
  private filter = new Filter()
  private readonly detail = new Detail()
  private readonly list = new List(() => this.showSelected())
  private readonly words = byId<HTMLInputElement>('filter')
  private readonly level = byId<HTMLSelectElement>('level')
  private isDue = false
  private drawnAt = -Infinity

  constructor(private readonly requests: Requests) {
    setText(byId('curl'), `curl ${location.origin}/hello`)
    this.words.oninput = this.level.onchange = () => this.refilter()
    byId('reset').onclick = () => {
      this.words.value = ''
      this.level.value = 'debug'
      this.refilter()
      this.words.focus()
    }
    byId('clear').onclick = () => {
      requests.clear()
      this.list.select(undefined)
      this.draw()
    }
    addEventListener('keydown', (event) => this.press(event))
  }

  /** However much arrives, the page draws a few times a second, and not at all while it is hidden. */
  drawSoon(): void {
    if (this.isDue) return
    this.isDue = true
    const draw = () => {
      this.isDue = false
      this.draw()
      this.drawnAt = performance.now()
    }
    setTimeout(() => requestAnimationFrame(draw), Math.max(0, this.drawnAt + REST_MS - performance.now()))
  }

  private refilter(): void {
    this.filter = new Filter(this.words.value, this.level.value as Level)
    this.list.toTop()
    // The person asked for something else, so the first match takes the place of what no longer fits.
    if (this.list.selected && !this.filter.passes(this.list.selected)) this.list.selected = undefined
    this.draw()
  }

  private draw(): void {
    const { kept, dropped, isReplaying } = this.requests
    const shown = [...kept.values()].filter((request) => this.filter.passes(request)).reverse()
    byId('welcome').hidden = kept.size > 0 || isReplaying
    byId('panes').hidden = kept.size === 0
    byId('no-match').hidden = shown.length > 0
    const all = counted(kept.size, 'request')
    const count = this.filter.isEmpty ? all : `${number(shown.length)} of ${all}`
    setText(byId('count'), dropped > 0 ? `${count} · ${number(dropped)} older dropped` : count)
    if (!isReplaying) this.list.selected ??= shown[0]
    this.list.show(shown)
    this.showSelected()
  }

  private showSelected(): void {
    this.requests.pinned = this.list.selected
    this.detail.show(this.list.selected, this.filter)
  }

  private press(event: KeyboardEvent): void {
    if (event.ctrlKey || event.metaKey || event.altKey || event.isComposing) return
    const { key } = event
    const target = event.target as HTMLElement
    const list = byId('list')
    if (target === this.words) {
      if (key !== 'Enter' && key !== 'ArrowDown' && (key !== 'Escape' || this.words.value)) return
      list.focus()
    } else if (key === '/') {
      this.words.focus()
      this.words.select()
    } else if (key === 'Enter' && target === list) byId('scroller').focus()
    else if (key === 'Escape' && byId('request').contains(target)) list.focus()
    else if (key === 'c' && byId('panes').contains(target)) void this.detail.copy()
    else return
    event.preventDefault()
  }
}
