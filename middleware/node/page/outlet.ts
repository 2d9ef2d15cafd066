import type { ServerResponse } from 'node:http'
import type { AnyMethod } from '../../../server/runtime/patch.js'

/** The methods through which a response leaves. They are called on the response. */
export type Outlet = Record<'writeHead' | 'write' | 'end', AnyMethod>

/**
 * Threat: a response cache that is mounted before us records what we write, and replays the
 * developer's script and entries to every visitor. apicache heeds no `Cache-Control`, but it keeps
 * the methods that it wrapped on the response, so we can go in between it and the network.
 */
export function outletOf(res: ServerResponse & { _apicache?: Partial<Outlet> }): Outlet {
  const inner = res._apicache
  return (inner?.writeHead && inner.write && inner.end ? inner : res) as Outlet
}
