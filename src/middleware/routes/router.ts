import type { IncomingMessage, ServerResponse } from 'node:http'
import type { Bridge } from '../../server/bridge.js'
import { baseOf } from '../mount.js'
import { type RouteCall, reply, TEXT } from './call.js'
import { serveClient, servePoll, serveSocket, serveSource } from './delivery.js'

interface Route {
  methods: string[]
  serve(call: RouteCall): void | Promise<void>
}

const READ = ['GET', 'HEAD']

/** A name that ends in a slash takes every path below it. */
const ROUTES = new Map<string, Route>([
  ['client.js', { methods: READ, serve: serveClient }],
  ['poll', { methods: ['POST'], serve: servePoll }],
  ['socket', { methods: READ, serve: serveSocket }],
  ['source/', { methods: READ, serve: serveSource }],
])

/**
 * Answers a request for one of our routes, and returns whether it did. For a visitor with a
 * `refusal` they do not exist, and the app answers.
 */
export function serveRoute(
  bridge: Bridge,
  req: IncomingMessage,
  res: ServerResponse,
  mount: string,
  refusal: string | undefined,
): boolean {
  const { path, output } = bridge.settings
  const [, name = '', rest = ''] = /^\/([^/?]*\/?)([^?]*)/.exec((req.url as string).slice(path.length)) ?? []
  const route = ROUTES.get(name)
  if (!route || refusal !== undefined) return false

  const call: RouteCall = { bridge, req, res, base: baseOf(req, mount, path), rest }
  const originRefusal = bridge.access.originRefusal(req)
  if (originRefusal !== undefined) {
    output.noticeOnce('refusal', `a browser's request gets no logs, because ${originRefusal}`)
    reply(call, 403, TEXT, 'This origin is not in the "origins" option.')
    return true
  }
  if (req.headers.origin) {
    res.setHeader('Access-Control-Allow-Origin', req.headers.origin)
    res.setHeader('Access-Control-Allow-Credentials', 'true')
  }
  if (route.methods.includes(req.method as string)) void run(route, call)
  else reply(call, 405, TEXT, `Use ${route.methods[0]}.`, { Allow: route.methods.join(', ') })
  return true
}

async function run(route: Route, call: RouteCall): Promise<void> {
  try {
    await route.serve(call)
  } catch (error) {
    call.bridge.settings.output.fault(error)
    call.res.destroy()
  }
}
