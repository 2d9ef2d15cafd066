// The kept requests that Clockwork may see: those with details, which only a trusted request gets.
import { setTimeout as sleep } from 'node:timers/promises'
import type { RequestSummary } from '../../../protocol/wire.js'
import { type Kept, summaryOf } from '../../../server/delivery/archive.js'
import type { Hub } from '../../../server/delivery/hub.js'
import { isUnderWay } from '../../../server/delivery/store.js'
import type { Details } from './details.js'

export interface Listed {
  kept: Kept
  summary: RequestSummary
  readonly details: Details
}

/** The panel asks for a record when the response's headers arrive, and only once. */
const PATIENCE_MS = 2000
const RETRY_MS = 25

function listed(kept: Kept | undefined): Listed | undefined {
  const piece = kept?.pieces.at(-1)
  const json = kept?.details
  if (!kept || !piece || json === undefined) return undefined
  return {
    kept,
    summary: summaryOf(piece),
    get details() {
      return JSON.parse(json)
    },
  }
}

const isAnswered = ({ kept, summary }: Listed) => summary.status !== undefined && !isUnderWay(kept.route)

/** Waits a little for a response that is still being written, here or in another process. */
export async function findRequest(
  hub: Hub,
  id: string,
  isWanted: () => boolean,
): Promise<Listed | undefined> {
  for (const deadline = performance.now() + PATIENCE_MS; ; await sleep(RETRY_MS)) {
    await hub.sync()
    const request = listed(hub.archive.get(id))
    if ((request && isAnswered(request)) || performance.now() > deadline || !isWanted()) return request
  }
}

/** The answered requests, and the one with `id` in any case, in order of their start. */
export async function listRequests(hub: Hub, id?: string): Promise<Listed[]> {
  await hub.sync()
  return [...hub.archive.all()]
    .flatMap((kept) => listed(kept) ?? [])
    .filter((request) => isAnswered(request) || request.kept.id === id)
    .sort((one, other) => one.summary.start - other.summary.start)
}

/** What a client that has the request with `id` may not have yet. */
export function requestsAfter(requests: Listed[], id: string): Listed[] {
  const at = requests.findIndex(({ kept }) => kept.id === id)
  const anchor = requests[at]
  // It has been let go, or the server has restarted. Either way all that is here came later.
  if (!anchor) return requests
  // A slow request starts before the newest one and ends after it. A start is exact to a millisecond.
  const endOf = ({ summary }: Listed) => summary.start + (summary.ms ?? 0)
  return requests.filter((request, index) => index > at || endOf(request) > endOf(anchor) + 1)
}

export function requestsBefore(requests: Listed[], id: string): Listed[] {
  const at = requests.findIndex(({ kept }) => kept.id === id)
  return requests.slice(0, Math.max(at, 0))
}
