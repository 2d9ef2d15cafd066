import type { IncomingMessage } from 'node:http'
import { parse as parseQuery } from 'node:querystring'
import { parse as parseCookies } from 'cookie'
import type { RequestScope } from './request-scope.js'
import type { Scope } from './scope.js'
import { SCOPE, type Scoped } from './state.js'
import { MASK } from './values/mask-text.js'
import type { Redactor } from './values/redactor.js'
import { ownValue } from './values/reflect.js'

/** What a framework knows of a request. Express keeps it on Node's own. */
interface Details {
  route: unknown
  params: unknown
  query: unknown
  body: unknown
}

const DETAILS = Symbol.for('console-bridge.details.1')

type Described = IncomingMessage & Scoped & { [DETAILS]?: () => Details }

/** Tells `consoleLog.request()` where to find a collected request's details. */
export function describeWith(req: Described, details: () => Details): void {
  if (req[SCOPE]) req[DETAILS] = details
}

/** The values that `consoleLog.request()` logs. */
export function describeRequest(scope: Scope): unknown[] {
  const { node, v8 } = process.versions
  const runtime = { node, v8, platform: process.platform, pid: process.pid }
  const { req, title } = scope as Partial<RequestScope>
  if (!req) return [title ? `${title} has ended` : 'No request is being collected', { runtime }]
  return ['Request', { ...requestDetails(req, scope.settings.redactor), runtime }]
}

/** The app's own values. But for the cookies, they have yet to be copied and masked. */
export function requestDetails(req: Described, redactor: Redactor) {
  const url = String(ownValue(req, 'originalUrl') ?? req.url)
  const cookies = Object.entries(parseCookies(req.headers.cookie ?? ''))
  const { route, params, query, body } = req[DETAILS]?.() ?? ownDetails(req, url)
  return {
    method: req.method,
    url,
    route,
    params,
    query,
    headers: req.headers,
    // Under the key `cookies` the whole list would be masked; the names are worth seeing.
    cookieJar: Object.fromEntries(cookies.map(([name, value]) => [name, redactor.on ? MASK : value])),
    body,
  }
}

function ownDetails(req: IncomingMessage, url: string): Details {
  return {
    route: routeOf(req),
    params: ownValue(req, 'params'),
    // Express 5 has `req.query` as a getter that runs the app's parser.
    query: ownValue(req, 'query') ?? parseQuery(/\?(.*)/.exec(url)?.[1] ?? ''),
    body: ownValue(req, 'body'),
  }
}

function routeOf(req: IncomingMessage): unknown {
  const route = ownValue(req, 'route')
  const path = route && ownValue(route, 'path')
  return typeof path === 'string' ? `${ownValue(req, 'baseUrl') ?? ''}${path}` : path
}
