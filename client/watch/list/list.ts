// The list of requests, newest first. Only the rows in view exist, and the focus stays on the list itself.
import { byId, el, present, setText } from '../elements/dom.js'
import type { WatchedRequest } from '../model/request.js'
import { number } from '../model/words.js'
import { rowContents } from './row.js'

const SPARE_ROWS = 5
/** In rem, so that it follows the reader's font size. */
const ROW_HEIGHT = 3.25

export class List {
  selected: WatchedRequest | undefined
  private readonly box = byId('list')
  private readonly sheet = byId('rows')
  private shown: WatchedRequest[] = []
  private readonly rows = new Map<WatchedRequest, { element: HTMLElement; revision: number }>()
  /** How many have arrived above the rows in view. */
  private unseen = 0

  constructor(private readonly onSelect: () => void) {
    this.box.style.setProperty('--row', `${ROW_HEIGHT}rem`)
    this.box.onscroll = () => this.draw()
    this.box.onkeydown = (event) => this.press(event)
    new ResizeObserver(() => this.draw()).observe(this.box)
    byId('newer').onclick = () => {
      this.toTop()
      this.box.focus()
    }
  }

  private get rowHeight(): number {
    return ROW_HEIGHT * Number.parseFloat(getComputedStyle(document.documentElement).fontSize)
  }

  /** At the top, the list shows what arrives. Anywhere else, the rows in view stay where they are. */
  show(requests: WatchedRequest[]): void {
    const { rowHeight } = this
    const { scrollTop } = this.box
    const before = Math.floor(scrollTop / rowHeight)
    const after =
      scrollTop > 0 || this.wouldLoseSelection(requests)
        ? requests.indexOf(this.shown[before] as WatchedRequest)
        : -1
    this.shown = requests
    this.sheet.style.height = `${requests.length * ROW_HEIGHT}rem`
    if (after >= 0 && after !== before) {
      this.box.scrollTop = scrollTop + (after - before) * rowHeight
      this.unseen += Math.max(0, after - before)
    }
    this.draw()
  }

  toTop(): void {
    this.box.scrollTop = 0
    this.draw()
  }

  select(request: WatchedRequest | undefined): void {
    this.selected = request
    this.draw()
    this.onSelect()
  }

  /** Whether what arrived would push the row out of view that someone is working with. */
  private wouldLoseSelection(requests: WatchedRequest[]): boolean {
    if (!this.selected || document.activeElement !== this.box || !document.hasFocus()) return false
    const room = Math.floor(this.box.clientHeight / this.rowHeight)
    const at = this.shown.indexOf(this.selected)
    return at >= 0 && at < room && requests.indexOf(this.selected) >= room
  }

  private press(event: KeyboardEvent): void {
    if (event.ctrlKey || event.metaKey || event.altKey) return
    const at = this.shown.indexOf(this.selected as WatchedRequest)
    const page = Math.max(1, Math.floor(this.box.clientHeight / this.rowHeight) - 1)
    const moves: Record<string, number> = {
      ArrowDown: at + 1,
      ArrowUp: at - 1,
      PageDown: at + page,
      PageUp: at - page,
      Home: 0,
      End: Infinity,
    }
    const to = moves[event.key]
    const request = to !== undefined && this.shown[Math.max(0, Math.min(to, this.shown.length - 1))]
    if (!request) return
    event.preventDefault()
    this.select(request)
    this.rows.get(request)?.element.scrollIntoView({ block: 'nearest' })
  }

  private draw(): void {
    const { rowHeight, shown, selected } = this
    const { scrollTop, clientHeight } = this.box
    const first = Math.max(0, Math.floor(scrollTop / rowHeight) - SPARE_ROWS)
    const end = Math.ceil((scrollTop + clientHeight) / rowHeight) + SPARE_ROWS
    const places = new Map(shown.slice(first, end).map((request, at) => [request, first + at]))
    // A screen reader's cursor is on the selected row, so it exists even when out of view.
    const selectedAt = shown.indexOf(selected as WatchedRequest)
    if (selected && selectedAt >= 0) places.set(selected, selectedAt)

    for (const [request, { element }] of this.rows) {
      if (places.has(request)) continue
      element.remove()
      this.rows.delete(request)
    }
    let next = this.sheet.firstElementChild
    for (const [request, at] of [...places].sort(([, one], [, other]) => one - other)) {
      const element = this.rowOf(request, at)
      if (element === next) next = next.nextElementSibling
      else this.sheet.insertBefore(element, next)
    }
    const active = selected && this.rows.get(selected)?.element.id
    if (!active) this.box.removeAttribute('aria-activedescendant')
    else if (active !== this.box.getAttribute('aria-activedescendant'))
      this.box.setAttribute('aria-activedescendant', active)

    this.unseen = Math.min(this.unseen, Math.ceil(scrollTop / rowHeight))
    byId('newer').hidden = this.unseen === 0
    setText(byId('newer'), `${number(this.unseen)} newer`)
  }

  private rowOf(request: WatchedRequest, at: number): HTMLElement {
    const row = this.rows.get(request) ?? { element: el('div', 'row'), revision: -1 }
    const { element } = row
    if (!this.rows.has(request)) {
      this.rows.set(request, row)
      Object.assign(element, { id: `request-${request.summary.id}`, role: 'option' })
      // A new request can move the row between the press and the release, and then no click comes.
      element.onmousedown = () => this.select(request)
      element.onclick = () => this.select(request)
    }
    if (row.revision !== request.revision) element.replaceChildren(...present(rowContents(request)))
    row.revision = request.revision
    element.style.top = `${at * ROW_HEIGHT}rem`
    element.ariaSelected = String(request === this.selected)
    element.ariaPosInSet = String(at + 1)
    element.ariaSetSize = String(this.shown.length)
    return element
  }
}
