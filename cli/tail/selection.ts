import { LRUCache } from 'lru-cache'
import { tagFilter } from '../../protocol/tag-filter.js'
import {
  type Batch,
  type Entry,
  LEVELS,
  type Level,
  type RequestSummary,
  rankOf,
} from '../../protocol/wire.js'

export type State = 'pending' | 'answered' | 'aborted'

interface ItemOfRequest {
  request: RequestSummary
  untrusted: boolean
}

export interface EntryItem extends ItemOfRequest {
  entry: Entry
  /** Its number in the request. */
  index: number
  /** Its own, or that of the group that it is in. */
  tag: string | undefined
  /** How many groups it is in. */
  depth: number
}

export interface StateItem extends ItemOfRequest {
  state: State
}

/** One thing to print. */
export type Item = EntryItem | StateItem

interface Progress {
  /** The number of the first entry that has not come yet. */
  next: number
  /** The groups that are open. Like the console, we show one only once it has an entry to show. */
  groups: { item: EntryItem; isShown: boolean }[]
  hasEntries: boolean
  shownState: State | undefined
}

/** More than a server keeps by default, so that none is forgotten and then replayed. */
const MAX_REQUESTS = 200_000

/** Picks what is new in each batch, and passes the filters. */
export class Selection {
  private readonly trusted = new LRUCache<string, Progress>({ max: MAX_REQUESTS })
  /** A cache of its own, so that a flood of untrusted requests does not evict the trusted ones. */
  private readonly untrusted = new LRUCache<string, Progress>({ max: 10_000 })
  private readonly passesTag: (tag: string | undefined) => boolean
  private readonly rank: number
  private readonly isFiltered: boolean

  constructor(tags: string, level: Level) {
    this.passesTag = tagFilter(tags)
    this.rank = LEVELS.indexOf(level)
    this.isFiltered = tags !== '' || this.rank > 0
  }

  *take(batch: Batch, untrusted: boolean): Generator<Item> {
    const known = untrusted ? this.untrusted : this.trusted
    const progress = known.get(batch.id) ?? { next: 0, groups: [], hasEntries: false, shownState: undefined }
    known.set(batch.id, progress)
    const { entries, from, ...request } = batch
    const { groups } = progress
    for (const [at, entry] of entries.entries()) {
      const index = from + at
      if (index < progress.next) continue
      progress.next = index + 1
      const tag = entry.t ?? groups.at(-1)?.item.tag
      const item = { request, untrusted, entry, index, tag, depth: groups.length }
      if (entry.m === 'groupEnd') groups.pop()
      else if (entry.m?.startsWith('group')) groups.push({ item, isShown: false })
      else if (rankOf(entry.m) >= this.rank && this.passesTag(tag)) {
        for (const group of groups) {
          if (!group.isShown) yield group.item
          group.isShown = true
        }
        progress.hasEntries = true
        yield item
      }
    }
    const state = batch.status !== undefined ? 'answered' : batch.ms !== undefined ? 'aborted' : 'pending'
    if (batch.more || !this.isWorthShowing(progress, state)) return
    progress.shownState = state
    yield { request, untrusted, state }
  }

  private isWorthShowing({ hasEntries, shownState, next }: Progress, state: State): boolean {
    if (this.isFiltered && !hasEntries) return false
    // A request's entries show well enough that it is under way.
    if (state === 'pending') return shownState === undefined && next === 0
    return shownState === undefined || shownState === 'pending'
  }
}
