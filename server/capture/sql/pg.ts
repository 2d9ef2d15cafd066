// pg turns every form of call into an object with `handle…` methods, as cursors and streams are too.
// Watching that object leaves the app's arguments alone, and runs none of their getters.
import { contain, type Hook, ownValue, prototypeWith, shadow } from './hooks.js'
import { carriedOrigin, type Origin, startsQuery, waitsForConnection } from './origin.js'
import { record } from './record.js'

interface Client {
  _queryQueue?: Query[]
  /** Its name in older versions. In newer ones, reading it prints a warning. */
  queryQueue: Query[]
  connection?: { parsedStatements?: Record<string, string> }
}

interface Query {
  text?: unknown
  values?: unknown
  name?: string
  /** What a pg-query-stream reads from. */
  cursor?: Query
  /** Set when a row could not be parsed. */
  _canceledDueToError?: unknown
}

/** The count at the end of a command's tag, such as `INSERT 0 3`. */
const TAG_COUNT = / (\d+)$/

const watched = new WeakSet<Query>()

function watch(query: Query, client: Client, origin: Origin): void {
  const running = record(origin, () => {
    const { text, values, name } = query.cursor ?? query
    const sql = text ?? (name && client.connection?.parsedStatements?.[name])
    return typeof sql === 'string' ? { sql, params: values } : undefined
  })
  let rows: number | undefined
  /** The rows of the current statement. A cursor's tag counts only its last batch. */
  let received = 0
  const count = (more: number) => {
    rows = (rows ?? 0) + more
    received = 0
  }
  const end = (error: unknown) => {
    if (received > 0) count(received)
    if (error) running?.fail(error)
    else running?.succeed(rows)
    // The app may submit the same object again.
    watched.delete(query)
    for (const undo of undos) undo()
  }
  const observers: Record<string, ((message: unknown) => unknown) | undefined> = {
    handleDataRow: () => received++,
    handleCommandComplete(message) {
      const tagged = TAG_COUNT.exec(String(ownValue(message, 'text')))?.[1]
      if (tagged) count(received || Number(tagged))
    },
    handleReadyForQuery: () => end(query._canceledDueToError),
    handleError: (error) => end(query._canceledDueToError || error),
    // A cursor calls back from here.
    handlePortalSuspended: undefined,
  }
  const undos = Object.entries(observers).map(([key, observe]) =>
    shadow(query, key, (call, [message]) => {
      observe?.(message)
      return origin.run(call)
    }),
  )
  watched.add(query)
}

export const hookPgClient: Hook = (exports, patch) => {
  const prototype = prototypeWith(exports, 'query', '_pulseQueryQueue')
  if (!prototype) return
  patch(prototype, 'query', startsQuery)
  patch(prototype, 'connect', waitsForConnection)
  // `query` calls this right after it has queued its object.
  patch(prototype, '_pulseQueryQueue', (pulse, self, args) => {
    contain(() => {
      const client = self as Client
      const origin = carriedOrigin()
      const query = (client._queryQueue ?? client.queryQueue).at(-1)
      if (origin && query && !watched.has(query)) watch(query, client, origin)
    })
    return pulse.apply(self, args)
  })
}

export const hookPgPool: Hook = (exports, patch) => {
  const prototype = prototypeWith(exports, 'query', 'connect', '_pulseQueue')
  if (!prototype) return
  patch(prototype, 'query', startsQuery)
  patch(prototype, 'connect', waitsForConnection)
}
