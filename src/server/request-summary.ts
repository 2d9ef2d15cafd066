import type { RequestSummary } from '../protocol/wire.js'

export const MAX_URL_LENGTH = 2000

interface Standing extends Pick<RequestSummary, 'id' | 'method' | 'url' | 'start'> {
  status: number | undefined
  elapsed: number
}

/** How a request stands right now. Each of its batches starts with this. */
export function summarize(scope: Standing): RequestSummary {
  const { id, method, start, status } = scope
  const summary: RequestSummary = { id, method, url: scope.url.slice(0, MAX_URL_LENGTH), start }
  if (status !== undefined) {
    summary.status = status
    summary.ms = scope.elapsed
  }
  return summary
}
