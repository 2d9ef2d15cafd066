import { parse as parseCookies } from 'cookie'
import { MASK } from '../redact/secret-values.js'
import type { RequestDetails, RequestInfo } from '../request/request-info.js'
import type { Scope } from '../scope/scope.js'
import { SCOPE, type Scoped } from '../scope/state.js'

/** Tells `consoleLog.request()` where a framework keeps the details of a request, if that is collected. */
export function describeWith(native: object, details: () => RequestDetails): void {
  const scope = (native as Scoped)[SCOPE]
  if (scope?.request) scope.details = details
}

/** The values that `consoleLog.request()` logs. */
export function describeRequest(scope: Scope): unknown[] {
  const { node, v8 } = process.versions
  const runtime = { node, v8, platform: process.platform, pid: process.pid }
  if (scope.request) return ['Request', { ...requestDetails(scope.request, scope), runtime }]
  return [scope.title ? `${scope.title} has ended` : 'No request is being collected', { runtime }]
}

/** The app's own values. But for the cookies, they have yet to be masked. */
export function requestDetails(request: RequestInfo, { details, settings: { redactor } }: Scope) {
  const { method, url, headers } = request
  const cookies = Object.entries(parseCookies(headers.cookie ?? ''))
  const { route, params, query, body } = details?.() ?? request.details()
  // Under the key `cookies` the whole list would be masked; the names are worth seeing.
  const cookieJar = Object.fromEntries(cookies.map(([name, value]) => [name, redactor.on ? MASK : value]))
  return { method, url, route, params, query, headers, cookieJar, body }
}
