import { tagFilter } from '../../protocol/tag-filter.js'
import { type Entry, LEVELS, rankOf } from '../../protocol/wire.js'
import type { Settings } from './settings.js'

/** A console group: the request's, a tag's, or one that the app opened with `entry`. */
export interface Group {
  entry?: Entry
  tag?: string | undefined
  children: (Group | Entry)[]
  /** The group that each tag's next entry joins. */
  tags: Map<string, Group>
}

function add(parent: Group, tag: string | undefined, view: Settings['view'], child: Group | Entry): void {
  let group = tag === undefined || tag === parent.tag ? parent : parent.tags.get(tag)
  if (!group || (view === 'time' && group !== parent && group !== parent.children.at(-1))) {
    group = { tag, children: [], tags: new Map() }
    parent.tags.set(tag as string, group)
    parent.children.push(group)
  }
  group.children.push(child)
}

/**
 * Arranges the entries that the settings let through. A group appears only once it has an entry.
 * `open` holds the app's unclosed groups, and carries them over to the request's next batch.
 */
export function arrange(entries: Entry[], open: Entry[], { filter, level, view }: Settings): Group {
  const root: Group = { children: [], tags: new Map() }
  const passes = tagFilter(filter)
  /** The root, then as many of the open groups as have appeared. */
  const path = [root]
  for (const entry of entries) {
    if (entry.m === 'groupEnd') {
      open.pop()
      path.length = Math.min(path.length, open.length + 1)
    } else if (entry.m?.startsWith('group')) {
      open.push(entry)
    } else if (
      rankOf(entry.m) >= LEVELS.indexOf(level) &&
      passes(entry.t ?? open.findLast(({ t }) => t)?.t)
    ) {
      for (const opener of open.slice(path.length - 1)) {
        const parent = path.at(-1) as Group
        const group: Group = { entry: opener, tag: opener.t ?? parent.tag, children: [], tags: new Map() }
        add(parent, opener.t, view, group)
        path.push(group)
      }
      add(path.at(-1) as Group, entry.t, view, entry)
    }
  }
  return root
}

/** The entries of a group and of all groups inside it. */
export function entriesIn(root: Group): Entry[] {
  const nodes: (Group | Entry)[] = [root]
  // A loop and no recursion, because an app can nest its groups without end.
  for (const node of nodes) if ('children' in node) for (const child of node.children) nodes.push(child)
  return nodes.flatMap((node) => ('children' in node ? (node.entry ?? []) : node))
}
