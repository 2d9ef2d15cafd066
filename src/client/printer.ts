import type { Batch, Entry } from '../protocol/wire.js'
import { placeOf, remember, titleOf, valuesOf } from './history.js'
import { consoleFor } from './native-console.js'
import { settings } from './settings.js'
import { beep } from './sound.js'
import { callFrom, linkFrames } from './source-links.js'
import { arrange, type Group } from './tree.js'

/** Mid-tones, which can be read on DevTools' light and dark backgrounds alike. */
const STYLES = {
  plain: '',
  warn: 'color:#b8770b',
  error: 'color:#e5484d',
  tag: 'color:#3f86e0',
  aside: 'color:#838383;font-weight:normal',
}

/** Printing gives the page its turn after this long. */
const SLICE_MS = 10
const MAX_OPEN_REQUESTS = 100
/** DevTools indents each level, and printing recurses. */
const MAX_NESTING = 100

/** The app's unclosed groups, by request. */
const openGroups = new Map<string, Entry[]>()
const jobs: Iterator<void>[] = []
let turns: MessageChannel | undefined

/** Text that is not the user's own format string must not be read as one. */
const styled = (style: keyof typeof STYLES, text: string) => [`%c${text.replace(/%/g, '%%')}`, STYLES[style]]

export function notice(text: string): void {
  consoleFor()?.warn(`console-bridge: ${text}`)
}

export function print(batch: Batch, base: string): void {
  if (jobs.push(printBatch(batch, base)) === 1) work()
}

function work(): void {
  const end = performance.now() + SLICE_MS
  while (jobs[0] && performance.now() < end) {
    try {
      if (jobs[0].next().done) jobs.shift()
    } catch (error) {
      notice(`could not print: ${error}`)
    }
  }
  if (jobs.length === 0) return
  // A timer would be slowed to one a second in a hidden tab.
  turns ??= new MessageChannel()
  turns.port1.onmessage = work
  turns.port2.postMessage(0)
}

function* printBatch(batch: Batch, base: string): Generator<void> {
  const { id, entries, status = 0 } = batch
  const current = settings()
  const open = openGroups.get(id) ?? []
  const root = arrange(entries, open, current)
  if (open.length > 0) openGroups.set(id, open)
  else openGroups.delete(id)
  if (openGroups.size > MAX_OPEN_REQUESTS) openGroups.delete(openGroups.keys().next().value as string)
  remember(batch, base)

  const failed = status >= 500 || entries.some((entry) => entry.m === 'error')
  if (failed && current.sound && !current.muted) beep()
  const out = consoleFor(batch)
  if (!out || current.muted || root.children.length === 0) return
  out.group(...styled(failed ? 'error' : status >= 400 ? 'warn' : 'plain', titleOf(batch)))
  yield* printGroup(out, root, base, 0)
}

/** Prints what is inside a group that has been opened, and ends it. */
function* printGroup(out: Console, group: Group, base: string, depth: number): Generator<void> {
  try {
    for (const child of group.children) {
      if ('children' in child) {
        if (depth >= MAX_NESTING) {
          group.children.push(...child.children)
          continue
        }
        if (child.entry) printEntry(out, child.entry, base)
        else out.group(...styled('tag', child.tag as string))
        yield* printGroup(out, child, base, depth + 1)
      } else {
        yield printEntry(out, child, base)
      }
    }
  } finally {
    out.groupEnd()
  }
}

function printEntry(out: Console, entry: Entry, base: string): void {
  const { m: name = 'log', s: site, k: stack, e: excerpt } = entry
  const method = out[name] as (...values: unknown[]) => void
  const values = valuesOf(entry, base)
  const call = site && callFrom(site, base)
  const aside = (title: string, ...lines: string[]) => {
    out.groupCollapsed(...styled('aside', title))
    for (const line of lines) if (line) out.log(...styled('plain', line))
    out.groupEnd()
  }
  if (call) {
    call(method, values)
  } else if (name === 'table' || name === 'dir') {
    // These two read a second argument as options.
    method(...values)
    if (site) out.log(...styled('aside', placeOf(site)))
  } else {
    method(...values, ...(site ? [placeOf(site)] : []))
  }
  if (stack) aside('stack', linkFrames(stack, base))
  if (excerpt) aside(`source · ${placeOf(excerpt.site)}`, excerpt.code, `Open in editor: ${excerpt.editor}`)
}
