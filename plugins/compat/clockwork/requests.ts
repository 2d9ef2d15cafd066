// The stored requests that Clockwork may see: those that it has asked to keep.
import { setTimeout as sleep } from 'node:timers/promises'
import type { PluginApi, StoredRequest } from '../../../server/plugin-api.js'

/** The panel asks for a record when the response's headers arrive, and only once. */
const PATIENCE_MS = 2000
const RETRY_MS = 25

/** Waits a little for a response that is still being written, here or in another process. */
export async function findRequest(
  api: PluginApi,
  id: string,
  signal: AbortSignal,
): Promise<StoredRequest | undefined> {
  for (const deadline = performance.now() + PATIENCE_MS; ; await sleep(RETRY_MS)) {
    const stored = await api.storedRequest(id)
    const request = stored?.isKept ? stored : undefined
    if (request?.isAnswered || performance.now() > deadline || signal.aborted) return request
  }
}

/** The answered requests, and the one with `id` in any case, in order of their start. */
export async function listRequests(api: PluginApi, id: string): Promise<StoredRequest[]> {
  const requests = await api.storedRequests()
  return requests.filter(({ isKept, isAnswered, summary }) => isKept && (isAnswered || summary.id === id))
}

/** What a client that has the request with `id` may not have yet. */
export function requestsAfter(requests: StoredRequest[], id: string): StoredRequest[] {
  const at = requests.findIndex(({ summary }) => summary.id === id)
  const anchor = requests[at]
  // It has been let go, or the server has restarted. Either way all that is here came later.
  if (!anchor) return requests
  // A slow request starts before the newest one and ends after it. A start is exact to a millisecond.
  const endOf = ({ summary }: StoredRequest) => summary.start + (summary.ms ?? 0)
  return requests.filter((request, index) => index > at || endOf(request) > endOf(anchor) + 1)
}

export function requestsBefore(requests: StoredRequest[], id: string): StoredRequest[] {
  const at = requests.findIndex(({ summary }) => summary.id === id)
  return requests.slice(0, Math.max(at, 0))
}
