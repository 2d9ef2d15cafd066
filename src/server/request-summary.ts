import type { RequestSummary } from '../protocol/wire.js'
import type { RequestScope } from './request-scope.js'

export const MAX_URL_LENGTH = 2000

/** How a request stands right now. Each of its batches starts with this. */
export function summarize(scope: RequestScope): RequestSummary {
  const { id, method, start, status } = scope
  const summary: RequestSummary = { id, method, url: scope.url.slice(0, MAX_URL_LENGTH), start }
  if (status !== undefined) {
    summary.status = status
    summary.ms = scope.elapsed
  }
  return summary
}
