import type { Batch } from '../protocol/wire.js'
import type { RequestScope } from './request-scope.js'

/** By then a page that has our client has claimed its request. */
const PATIENCE_MS = 3000

/**
 * A navigation may never run our client: it shows JSON, starts a download, leaves for another site
 * or hangs. Its entries then go to the terminal.
 */
export function echoIfUnseen(scope: RequestScope): void {
  if (scope.settings.terminal === 'auto') setTimeout(check, PATIENCE_MS, scope).unref()
}

function check(scope: RequestScope): void {
  const { archive } = scope.hub
  const { output } = scope.settings
  try {
    if (scope.route === 'page') return
    scope.flush()
    const own = archive.get(scope.id)
    if (own?.owner !== undefined || own?.followed) return
    scope.echo = true
    for (const id of [...(scope.hops ?? []), scope.id]) {
      for (const piece of archive.get(id)?.pieces ?? []) {
        const { method, url, entries }: Batch = JSON.parse(piece.json)
        for (const entry of entries) if (!entry.c) output.entry(entry, `${method} ${url}`)
      }
    }
  } catch (error) {
    output.fault(error)
  }
}
