import { TRACE_TAG } from '../../protocol/probes.js'
import type { Batch, Entry } from '../../protocol/wire.js'
import { placeOf, remember, titleOf, valuesOf } from './history.js'
import { consoleFor, notice } from './native-console.js'
import { notifyOf } from './notification.js'
import { drawSteps } from './performance-track.js'
import { settings } from './settings.js'
import { beep } from './sound.js'
import { callFrom, linkFrames } from './source-links.js'
import { arrange, entriesIn, type Group } from './tree.js'

type Print = (...values: unknown[]) => void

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

/** The console's arguments for `text` in a style. Its percent signs are escaped, since it is no format. */
const styled = (style: keyof typeof STYLES, text: string) => [`%c${text.replace(/%/g, '%%')}`, STYLES[style]]

export function print(batch: Batch, base: string): void {
  if (jobs.push(printBatch(batch, base)) === 1) work()
}

/** Whether batches are still waiting for their turn. */
export const isPrinting = () => jobs.length > 0

/** Prints queued batches for one time slice, and schedules the next slice. */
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
  remember('logged', batch, base)
  drawSteps(batch, base)

  const failed = status >= 500 || entries.some((entry) => entry.m === 'error')
  if (failed && current.sound && !current.muted) beep()
  if (failed && current.notify && !current.muted && document.hidden) notifyOf(batch, base)
  const out = consoleFor(batch)
  if (current.muted || root.children.length === 0) return
  const shown = new Set(entriesIn(root))
  remember('printed', { ...batch, entries: entries.filter((entry) => shown.has(entry)) }, base)
  const title = styled(failed ? 'error' : status >= 400 ? 'warn' : 'plain', titleOf(batch))
  printAt(firstSite(root), base, out.group, title)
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
        else printAt(firstSite(child), base, out.group, styled('tag', child.tag as string))
        yield* printGroup(out, child, base, depth + 1)
      } else {
        yield printEntry(out, child, base)
      }
    }
  } finally {
    out.groupEnd()
  }
}

/** Calls the console so that DevTools links the line to `site`, where it can. */
function printAt(site: string | undefined, base: string, method: Print, values: unknown[]): void {
  const call = site && callFrom(site, base)
  if (call) call(method, values)
  else method(...values)
}

/** A group's title links to its first entry, which is of more use than a link to this script. */
function firstSite(node: Group | Entry): string | undefined {
  return 'children' in node ? firstSite(node.children[0] as Group | Entry) : node.s
}

function printEntry(out: Console, entry: Entry, base: string): void {
  const { m: name = 'log', s: site, k: stack, e: excerpt } = entry
  const method = out[name] as Print
  const logged = valuesOf(entry, base)
  // Node reads a lone string as text. Chromium reads it as a format, and so does every browser once
  // the file and line are added as a second argument.
  const isMisread = logged.length === 1 && typeof logged[0] === 'string' && /%[sdifoOc%]/.test(logged[0])
  // After an object, DevTools would quote a trace's listing and show its line breaks as `\n`.
  const isListing = entry.t === TRACE_TAG && typeof logged[0] === 'object' && typeof logged[1] === 'string'
  const format = isMisread ? '%s' : isListing && '%o %s'
  const values = format && name !== 'table' && name !== 'dir' ? [format, ...logged] : logged
  const aside = (title: string, ...lines: unknown[][]) => {
    printAt(site, base, out.groupCollapsed, styled('aside', title))
    for (const line of lines) printAt(site, base, out.log, line)
    out.groupEnd()
  }
  if (!site || callFrom(site, base)) {
    printAt(site, base, method, values)
  } else if (name === 'table' || name === 'dir') {
    // These two read a second argument as options.
    method(...values)
    out.log(...styled('aside', placeOf(site)))
  } else {
    method(...values, placeOf(site))
  }
  if (stack) aside('stack', styled('plain', linkFrames(stack, base)))
  for (const value of values) {
    // DevTools shows an error's stack and causes, but gives no way to its fields or its members.
    if (value instanceof Error && Object.keys(value).length > 0) {
      const { errors } = value as AggregateError
      aside('fields', [{ ...value }], ...(Array.isArray(errors) ? errors.map((member) => [member]) : []))
    }
  }
  if (entry.l) {
    printAt(site, base, out.group, styled('aside', 'variables'))
    for (const frame of entry.l)
      printAt(frame.s, base, out.log, ['%s()', frame.name, ...valuesOf(frame, base)])
    out.groupEnd()
  }
  // The title has no path, because DevTools would make a dead link of `/routes/cart.ts:6`.
  if (excerpt) aside('source', styled('plain', `${excerpt.code}\nOpen in editor: ${excerpt.editor}`))
}
