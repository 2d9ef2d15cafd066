import { LEVELS, type Level, rankOf } from '../../../protocol/wire.js'
import type { Line, WatchedRequest } from './request.js'

const TERM = /(-?)(?:(tag|status):)?(?:"([^"]*)"?|(\S*))/g

interface Term {
  isNegated: boolean
  kind: string
  text: string
}

const titleOf = ({ summary: { method, url, status }, isUntrusted }: WatchedRequest) =>
  `${method} ${url} ${status ?? ''} ${isUntrusted ? 'untrusted' : ''}`.toLowerCase()

/** What the filter box and the level ask for. It picks requests, and entries within them. */
export class Filter {
  private readonly terms: Term[]
  private readonly rank: number
  private readonly cache = new WeakMap<WatchedRequest, { revision: number; passes: boolean }>()

  constructor(text = '', level: Level = 'debug') {
    this.rank = LEVELS.indexOf(level)
    this.terms = [...text.toLowerCase().matchAll(TERM)]
      .map(([, sign, kind = '', quoted, word]) => ({ isNegated: !!sign, kind, text: quoted ?? word ?? '' }))
      .filter((term) => term.text)
  }

  get isEmpty(): boolean {
    return this.terms.length === 0 && this.rank === 0
  }

  passes(request: WatchedRequest): boolean {
    if (this.isEmpty) return true
    const known = this.cache.get(request)
    if (known?.revision === request.revision) return known.passes
    const passes = this.matches(request)
    this.cache.set(request, { revision: request.revision, passes })
    return passes
  }

  /** The test for a request's lines. A word that its title has need not be in a line as well. */
  linesOf(request: WatchedRequest): (line: Line) => boolean {
    const words = this.wordsBeyond(titleOf(request))
    const wanted = this.texts('tag')
    const hidden = this.texts('tag', true)
    return ({ entry, tag = '', text }) =>
      rankOf(entry.m) >= this.rank &&
      (wanted.length === 0 || wanted.includes(tag.toLowerCase())) &&
      !hidden.includes(tag.toLowerCase()) &&
      words.every((word) => text.includes(word))
  }

  private matches(request: WatchedRequest): boolean {
    const title = titleOf(request)
    const hasStatus = (text: string) => `${request.summary.status}`.startsWith(text.replace(/x+$/, ''))
    const statuses = this.texts('status')
    if (statuses.length > 0 && !statuses.some(hasStatus)) return false
    if (this.texts('status', true).some(hasStatus)) return false
    if (this.texts('', true).some((word) => title.includes(word))) return false
    const needsLine = this.wordsBeyond(title).length > 0 || this.texts('tag').length > 0
    return (!needsLine && request.rank >= this.rank) || request.lines.some(this.linesOf(request))
  }

  private wordsBeyond(title: string): string[] {
    return this.texts('').filter((word) => !title.includes(word))
  }

  private texts(kind: string, isNegated = false): string[] {
    return this.terms
      .filter((term) => term.kind === kind && term.isNegated === isNegated)
      .map(({ text }) => text)
  }
}
