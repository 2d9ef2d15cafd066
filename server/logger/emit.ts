// Turns one call's arguments into entries: `TAG-` markers split them and choose their tags.
import type { Method } from '../../protocol/wire.js'
import type { StackEdge } from '../locations/call-site.js'
import type { Site } from '../locations/project.js'
import type { Call, Scope } from '../scope/scope.js'

/** One call in progress: where it goes, and the function whose caller is its site. */
export interface Context {
  scope: Scope
  tag: string | undefined
  site: Site | undefined
  /** Whether the app named the site itself, with `at()`. */
  isPlaced?: boolean
  edge: StackEdge
  /** Set for calls that were taken from the server's own console. */
  captured: boolean
}

type More = Pick<Call, 'lead' | 'extra' | 'files'>

const PREFIX_LENGTH = 'TAG-'.length

function looksLikeMarker(value: unknown): value is string {
  return typeof value === 'string' && value[3] === '-' && /^tag-./i.test(value)
}

/** A marker with no value after it, before the next marker or the end, is plain text. */
function isMarkerAt(values: unknown[], index: number): boolean {
  const last = values.length - 1
  return (
    index < last &&
    looksLikeMarker(values[index]) &&
    (index + 1 === last || !looksLikeMarker(values[index + 1]))
  )
}

export function emit(context: Context, method: Method, values: unknown[], more?: More): void {
  const { scope, tag, site, captured } = context
  const call: Call = { method, values, tag, site, captured, extra: captured ? { c: 1 } : undefined }
  scope.record(more ? { ...call, ...more, extra: { ...call.extra, ...more.extra } } : call)
}

/** Emits one entry for each run of values that markers set apart. */
export function emitTagged(context: Context, method: Method, values: unknown[], more?: More): void {
  let start = 0
  // The caller asked the scope about one entry. Each further one counts against the limits too.
  let wanted = true
  for (let index = 0; index < values.length - 1; index++) {
    if (!isMarkerAt(values, index)) continue
    if (index > start) {
      if (wanted) emit(context, method, values.slice(start, index), more)
      wanted = context.scope.wants(method, context.captured)
    }
    context.tag = (values[index] as string).slice(PREFIX_LENGTH)
    start = index + 1
  }
  if (wanted) emit(context, method, start === 0 ? values : values.slice(start), more)
}

/** Applies a marker in first place, and returns the other values. */
export function takeMarker(context: Context, values: unknown[]): unknown[] {
  if (!isMarkerAt(values, 0)) return values
  context.tag = (values[0] as string).slice(PREFIX_LENGTH)
  return values.slice(1)
}
