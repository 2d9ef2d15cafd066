import { STATUS_CODES } from 'node:http'
import type { Entry, Timing } from '../../../protocol/wire.js'
import type { StoredRequest } from '../../../server/plugin-api.js'
import { copiesOf } from '../entries.js'
import type { Details } from './details.js'
import { logItem, writerFor } from './log.js'
import { Traces } from './traces.js'
import { withArrays } from './values.js'

/** The panel fails to load a whole record over a call's status that it has no name for. */
const hasName = (status: unknown) =>
  typeof status === 'number' && status in STATUS_CODES && status !== 305 && status !== 425

/** A request as Clockwork describes one. Times are seconds, and durations milliseconds. */
export function recordOf(
  { summary, fields, entries }: StoredRequest,
  editorRoot: string,
): Record<string, unknown> {
  const traces = new Traces(editorRoot)
  const time = summary.start / 1000
  const log: object[] = []
  const timelineData: object[] = []
  const databaseQueries: object[] = []
  const httpRequests: object[] = []
  let databaseDuration = 0
  let depth = 0

  for (const entry of entries()) {
    const { d: step, m: method } = entry
    if (step) {
      const start = time + step.at / 1000
      const common = { time: start, duration: step.ms, trace: traces.ofSite(entry.s) }
      if (step.kind === 'query') databaseDuration += step.ms ?? 0
      if (step.kind === 'query') databaseQueries.push({ ...queryOf(entry, step), ...common })
      else if (step.kind === 'http') httpRequests.push({ ...callOf(step), ...common })
      else timelineData.push(eventOf(step, start))
    } else if (method === 'groupEnd') {
      depth = Math.max(0, depth - 1)
    } else if (!entry.z) {
      // An entry has no time of its own.
      log.push({ ...logItem(entry, depth, traces), time })
      if (method?.startsWith('group')) depth++
    }
  }

  // Other plugins may keep fields of their own beside these.
  const { origin = '', controller = '', headers, getData, cookies, requestData }: Partial<Details> = fields()
  return {
    id: summary.id,
    version: 1,
    type: 'request',
    time,
    method: summary.method,
    uri: summary.url,
    url: origin + summary.url,
    controller,
    headers,
    getData,
    cookies,
    requestData,
    responseStatus: summary.status ?? null,
    responseDuration: summary.ms ?? Date.now() - summary.start,
    log,
    timelineData,
    databaseQueries,
    databaseDuration,
    httpRequests,
  }
}

function queryOf(entry: Entry, { name }: Timing): object {
  const [, params] = copiesOf(entry)
  return {
    query: name,
    bindings: params === undefined ? undefined : withArrays(writerFor(entry).value(params)),
  }
}

function callOf({ name, outcome }: Timing): object {
  const space = name.indexOf(' ')
  const request = { method: name.slice(0, space), url: name.slice(space + 1), headers: {} }
  if (hasName(outcome)) return { request, response: { status: outcome, headers: {} } }
  return { request, response: null, error: typeof outcome === 'number' ? `status ${outcome}` : outcome }
}

function eventOf({ kind, name, ms = 0, outcome }: Timing, start: number): object {
  const ending = typeof outcome === 'number' ? `exit ${outcome}` : outcome
  return {
    description: ending === undefined ? name : `${name} (${ending})`,
    start,
    end: start + ms / 1000,
    duration: ms,
    color: outcome ? 'red' : kind === 'process' ? 'green' : 'blue',
  }
}
