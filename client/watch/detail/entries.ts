// One page of a request's entries. Lines are only ever added, so what the reader opened stays open.
import { placeOf, valuesOf } from '../../console/history.js'
import { tagBadge } from '../elements/badges.js'
import { type Child, el, fold, present } from '../elements/dom.js'
import { BASE } from '../model/base.js'
import type { Line } from '../model/request.js'
import { messageView } from '../values/message.js'
import { isLeaf, isObject } from '../values/preview.js'
import { tableView } from '../values/table.js'
import { stackView } from '../values/value.js'
import { excerptView, siteButton } from './source.js'
import { traceView } from './trace.js'
import { variablesView } from './variables.js'

/** A table can have thousands of cells, so later ones start closed. */
const MAX_OPEN_TABLES = 5
const NAMED_LEVELS = ['debug', 'info', 'warn', 'error']

const ownTag = ({ tag, parent }: Line) => tag !== undefined && tag !== parent?.tag && tagBadge(tag)

export class EntryPage {
  readonly element = el('ol', 'entries')
  private readonly groups = new Map<Line, HTMLElement>()
  private tables = 0

  /** With `opensGroups` a collapsed group starts open, so that it does not hide what a filter found. */
  constructor(private readonly opensGroups: boolean) {}

  add(line: Line): void {
    if (line.entry.m?.startsWith('group')) this.listOf(line)
    else this.listOf(line.parent).append(this.rowOf(line))
  }

  /** A group appears with its first line on this page, wherever it was opened. */
  private listOf(opener: Line | undefined): HTMLElement {
    if (!opener) return this.element
    const known = this.groups.get(opener)
    if (known) return known
    const { entry } = opener
    const values = valuesOf(entry, BASE)
    const site = entry.s && el('span', 'site', placeOf(entry.s).replace(/^.*[\\/]/, ''))
    const title = messageView(values.length > 0 ? values : ['Group'], true)
    const list = el('ol', 'entries')
    const group = el('details', 'group', el('summary', '', ownTag(opener), title, site), list)
    group.open = entry.m === 'group' || this.opensGroups
    this.listOf(opener.parent).append(el('li', '', group))
    this.groups.set(opener, list)
    return list
  }

  private rowOf(line: Line): HTMLElement {
    const { m: method = 'log', s: site, k: stack, e: excerpt, l: frames } = line.entry
    const level = NAMED_LEVELS.includes(method) ? method : ''
    const row = el('li', `entry ${level}`)
    const trace = traceView(line.entry)
    const body = el('div', 'body', trace?.title ?? this.contentOf(line), ...(stack ? stackView(stack) : []))
    const parts = [
      el('span', 'level', level),
      ownTag(line),
      body,
      trace?.figure ?? (site && siteButton(site, row)),
      frames && variablesView(frames),
      excerpt && excerptView(excerpt),
    ]
    row.append(...present(parts))
    return row
  }

  private contentOf({ entry }: Line): Child {
    const values = valuesOf(entry, BASE)
    const [data, columns] = values
    try {
      if (entry.m !== 'table' || !isObject(data) || isLeaf(data)) return messageView(values)
      return fold('table', ['Table'], () => tableView(data, columns), ++this.tables <= MAX_OPEN_TABLES)
    } catch (error) {
      // One odd value must not cost the reader the lines after it.
      return el('span', 'faint', `[this page cannot show the entry, but its console may: ${error}]`)
    }
  }
}
