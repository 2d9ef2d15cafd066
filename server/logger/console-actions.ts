import type { Method } from '../../protocol/wire.js'
import { callersOf } from '../locations/call-site.js'
import { frameOf } from '../locations/stack.js'
import { detach } from '../runtime/detach.js'
import { type Context, emit, emitTagged, takeMarker } from './emit.js'

/** The level that a method prints at, and what it does. */
export type Action = [level: Method, act: (context: Context, values: unknown[]) => void]

const TRACE_FRAMES = 30
const MAX_LABEL_LENGTH = 1000

/** Never through an object's own `toString`. */
export function labelOf(label: unknown = 'default'): string {
  return Object(label) === label ? '[object]' : String(label).slice(0, MAX_LABEL_LENGTH)
}

/** The label is masked alone, or the reading in `auth: 3 ms` would be taken for a secret. */
function emitReading(context: Context, label: string, reading: string, rest: unknown[] = []): void {
  const text = `${context.scope.settings.redactor.text(label)}: ${reading}`
  // A label is not a format string.
  emit(context, 'log', rest, { lead: rest.length > 0 ? text.replaceAll('%', '%%') : text })
}

function readTimer(context: Context, [label, ...rest]: unknown[]): void {
  const name = labelOf(label)
  const began = context.scope.labels.get(`time ${name}`)
  if (began === undefined) emit(context, 'warn', [`Timer '${name}' does not exist`])
  else emitReading(context, name, `${(performance.now() - began).toFixed(3)} ms`, rest)
}

const printing = (method: Method): Action => [
  method,
  (context, values) => emitTagged(context, method, values),
]

/** For a method that makes one entry, so that only a marker in first place counts. */
const single = (method: Method, arity?: number): Action => [
  method,
  (context, values) => emit(context, method, takeMarker(context, values).slice(0, arity)),
]

export const CONSOLE_ACTIONS = {
  log: printing('log'),
  debug: printing('debug'),
  info: printing('info'),
  warn: printing('warn'),
  error: printing('error'),
  table: single('table', 2),
  // The second argument holds options for Node's printer, which mean nothing to a browser.
  dir: single('dir', 1),
  group: single('group'),
  groupCollapsed: single('groupCollapsed'),
  groupEnd: ['groupEnd', (context) => emit({ ...context, site: undefined }, 'groupEnd', [])],
  trace: [
    'log',
    (context, values) => {
      const frames = Array.from(callersOf(context.edge, TRACE_FRAMES), frameOf)
      const { text, files } = context.scope.settings.project.describeStack(frames)
      emitTagged(context, 'log', values.length ? values : ['Trace'], { extra: { k: text }, files })
    },
  ],
  assert: [
    'error',
    (context, [, ...given]) => {
      const values = takeMarker(context, given)
      const heading =
        typeof values[0] === 'string' ? `Assertion failed: ${values.shift()}` : 'Assertion failed'
      emitTagged(context, 'error', [heading, ...values])
    },
  ],
  count: [
    'log',
    (context, [label]) => {
      const name = labelOf(label)
      const count = (context.scope.labels.get(`count ${name}`) ?? 0) + 1
      context.scope.labels.set(detach(`count ${name}`), count)
      emitReading(context, name, String(count))
    },
  ],
  countReset: ['log', ({ scope }, [label]) => scope.labels.delete(`count ${labelOf(label)}`)],
  time: [
    'log',
    (context, [label]) => {
      const name = labelOf(label)
      const { labels } = context.scope
      if (labels.has(`time ${name}`)) emit(context, 'warn', [`Timer '${name}' already exists`])
      else labels.set(detach(`time ${name}`), performance.now())
    },
  ],
  timeLog: ['log', readTimer],
  timeEnd: [
    'log',
    (context, [label]) => {
      readTimer(context, [label])
      context.scope.labels.delete(`time ${labelOf(label)}`)
    },
  ],
} satisfies Record<string, Action>

/** A passing assertion is no entry, so it must not count against a limit. */
export const isPassingAssertion = (name: string, values: unknown[]) => name === 'assert' && !!values[0]
