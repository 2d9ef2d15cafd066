import type { OutgoingHttpHeaders } from 'node:http'
import { type RouteCall, reply } from '../../../middleware/routes/call.js'

/** The panel takes any other body than JSON for a network error. */
export function answer(call: RouteCall, status: number, body: unknown, headers?: OutgoingHttpHeaders): void {
  reply(call, status, 'application/json', JSON.stringify(body), headers)
}
