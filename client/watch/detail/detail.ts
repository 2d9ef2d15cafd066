// The selected request: its heading, its timeline, and its entries a page at a time.

import { copyText } from '../../console/clipboard.js'
import { reportOf } from '../../console/report.js'
import { statusBadge, untrustedBadge } from '../elements/badges.js'
import { byId, el, present, setText } from '../elements/dom.js'
import { BASE } from '../model/base.js'
import { Filter } from '../model/filter.js'
import type { Line, WatchedRequest } from '../model/request.js'
import { clock, counted, duration, number } from '../model/words.js'
import { EntryPage } from './entries.js'
import { timelineView } from './timeline.js'

const PAGE_SIZE = 100
const COPIED_MS = 2000

export class Detail {
  private request: WatchedRequest | undefined
  private filter = new Filter()
  private showsAll = false
  private lines: Line[] = []
  private page = new EntryPage(false)
  /** The page's place in `lines`, and how far it has been drawn. */
  private first = 0
  private end = 0
  private drawn = { revision: -1, heading: '', timeline: '' }
  private copiedTimer: number | undefined

  constructor() {
    const last = () => Math.floor((this.lines.length - 1) / PAGE_SIZE) * PAGE_SIZE
    const turn = (id: string, to: () => number) => {
      byId(id).onclick = () => byId(id).ariaDisabled === 'true' || this.turnTo(to())
    }
    turn('first', () => 0)
    turn('earlier', () => this.first - PAGE_SIZE)
    turn('later', () => this.first + PAGE_SIZE)
    turn('last', last)
    byId('copy').onclick = () => this.copy()
    byId('show-all').onclick = () => {
      this.showsAll = !this.showsAll
      this.turnTo(0)
    }
  }

  show(request: WatchedRequest | undefined, filter: Filter): void {
    byId('request').hidden = !request
    if (request === this.request && filter === this.filter) {
      if (request?.revision !== this.drawn.revision) this.draw()
      return
    }
    this.request = request
    this.filter = filter
    this.showsAll = false
    this.lines = []
    this.drawn = { revision: -1, heading: '', timeline: '' }
    setText(byId('copied'), '')
    this.turnTo(0)
  }

  async copy(): Promise<void> {
    if (!this.request) return
    const { summary, entries } = this.request
    const isCopied = await copyText(reportOf({ ...summary, from: 0, entries }, BASE))
    setText(byId('copied'), isCopied ? 'Copied' : 'The browser refused to copy')
    clearTimeout(this.copiedTimer)
    this.copiedTimer = setTimeout(() => setText(byId('copied'), ''), COPIED_MS)
  }

  private turnTo(first: number): void {
    this.first = this.end = first
    this.page = new EntryPage(!this.filter.isEmpty && !this.showsAll)
    byId('entries').replaceChildren(this.page.element)
    byId('scroller').scrollTop = 0
    this.draw()
  }

  private draw(): void {
    const { request } = this
    if (!request) return
    this.drawn.revision = request.revision
    this.drawHeading(request)
    this.drawTimeline(request)
    const matching = request.lines.filter(this.filter.linesOf(request))
    const lastDrawn = this.lines[this.end - 1]
    this.lines = this.showsAll ? request.lines : matching
    // A status that comes late can satisfy a word of the filter, which lets earlier lines through.
    const hasShifted = this.end > this.first && lastDrawn !== this.lines[this.end - 1]
    if (hasShifted) {
      this.turnTo(0)
      return
    }
    const end = Math.min(this.lines.length, this.first + PAGE_SIZE)
    for (; this.end < end; this.end++) this.page.add(this.lines[this.end] as Line)
    this.drawCounts(matching.length, request.lines.length)
  }

  private drawHeading(request: WatchedRequest): void {
    const { method, url, start, status, ms } = request.summary
    const key = `${status} ${ms}`
    if (key === this.drawn.heading) return
    this.drawn.heading = key
    byId('title').replaceChildren(el('b', '', method), ` ${url}`)
    byId('title').title = url
    const badge = statusBadge(request)
    const facts = [
      badge,
      badge.title && Object.assign(el('span', '', badge.title), { ariaHidden: 'true' }),
      ms !== undefined && el('span', '', duration(ms)),
      el('span', '', `at ${clock(start)}`),
      request.isUntrusted && untrustedBadge(),
    ]
    byId('facts').replaceChildren(...present(facts))
  }

  private drawTimeline(request: WatchedRequest): void {
    const key = `${request.steps.length} ${request.summary.ms}`
    if (key === this.drawn.timeline) return
    this.drawn.timeline = key
    byId('timeline').hidden = request.steps.length === 0
    byId('bars').replaceChildren(timelineView(request))
  }

  private drawCounts(matching: number, all: number): void {
    const { length } = this.lines
    byId('silent').hidden = all > 0
    byId('narrowed').hidden = matching === all
    setText(
      byId('matching'),
      `The filter matches ${number(matching)} of ${counted(all, 'entry', 'entries')}.`,
    )
    setText(byId('show-all'), this.showsAll ? 'Show only those' : 'Show all')
    byId('pager').hidden = length <= PAGE_SIZE
    setText(byId('range'), `${number(this.first + 1)}–${number(this.end)} of ${number(length)}`)
    // Not `disabled`, which would drop the focus of the button that was just pressed.
    for (const id of ['first', 'earlier']) byId(id).ariaDisabled = String(this.first === 0)
    for (const id of ['later', 'last']) byId(id).ariaDisabled = String(this.end >= length)
  }
}
