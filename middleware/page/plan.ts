import { crypto } from '../../server/runtime/node.js'
import { type PageRequest, privateControl } from '../response/caching.js'
import type { PageHost } from '../response/page-host.js'
import { type CachedPage, cacheEdits, confirmedPage } from './caching.js'
import { type Coding, codingOf } from './codings.js'
import { connectSources } from './connect-sources.js'
import type { DraftHead, HeaderEdits } from './draft-head.js'
import { amendPolicies, type Needs } from './policy.js'
import { Rewriter } from './rewriter.js'
import { skipReason } from './skip.js'
import { charsetOf } from './text.js'

/** What to do with one response. A 304 has edits but no body. */
export interface Plan {
  edits: HeaderEdits
  body?: { rewriter: Rewriter; coding: Coding | 'identity' }
}

/** These describe the app's bytes, and would be wrong for ours. */
const OF_THE_ORIGINAL: HeaderEdits = {
  'Content-Length': undefined,
  'Content-Digest': undefined,
  'Repr-Digest': undefined,
  'Content-MD5': undefined,
  Digest: undefined,
  'Accept-Ranges': undefined,
}

/** Changes nothing itself. Returns nothing for a response that stays as it is. */
export function planResponse(
  req: PageRequest,
  host: PageHost,
  cached: CachedPage[],
  head: DraftHead,
  start: Buffer | undefined,
): Plan | undefined {
  const reason = skipReason(req.method, head, start)
  // A 304's headers replace the cached ones, so its policy must name the nonce in the cached body.
  const confirmed = reason === 'not modified' ? confirmedPage(cached, head) : undefined
  const coding = codingOf(head)
  if (reason && !confirmed) return undefined

  const nonce = confirmed?.nonce ?? crypto().randomBytes(16).toString('base64url')
  const needs = { nonce, connect: connectSources(req, host.base) }
  const edits = {
    ...OF_THE_ORIGINAL,
    ...cacheEdits(req, head, nonce, host.clientHash),
    ...policyEdits(head, needs),
  }
  if (confirmed || !coding) return { edits }
  // Threat: a cache in this process, mounted before us, sees the script but not the final headers.
  const control = { 'Cache-Control': privateControl(head.get('cache-control').join(', ')) }
  return {
    edits: { ...edits, ...control },
    body: { rewriter: new Rewriter(host, needs, charsetOf(head)), coding },
  }
}

function policyEdits(head: DraftHead, needs: Needs): HeaderEdits {
  const edits: HeaderEdits = {}
  for (const name of ['Content-Security-Policy', 'Content-Security-Policy-Report-Only']) {
    const lines = head.get(name.toLowerCase()).map((line) => amendPolicies(line, needs))
    if (lines.length > 0) edits[name] = lines.length === 1 ? lines[0] : lines
  }
  return edits
}
