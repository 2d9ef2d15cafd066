import type { IncomingMessage, ServerResponse } from 'node:http'
import { STREAM_ROUTE } from '../../protocol/watch.js'
import type { Bridge } from '../../server/bridge.js'
import { baseOf } from '../mount.js'
import { orSignIn, type Route, type RouteCall, reply, TEXT } from './call.js'
import { serveClient, servePoll, serveSocket, serveSource } from './delivery.js'
import { serveLogin, serveLogout } from './login.js'
import { serveStyles } from './pages.js'
import { serveStream } from './stream.js'
import { addSlash, serveWatchPage, serveWatchScript, serveWatchStyles } from './watch.js'

const READ = ['GET', 'HEAD']
/** No web page can send such an origin. */
const EXTENSION = /^(?:chrome|moz)-extension:\/\/[\w-]+$/

/** The bridge's own path, with and without its slash. */
const ROOTS = new Map<string, Route>([
  ['/', { methods: READ, isPage: true, exists: orSignIn, serve: serveWatchPage }],
  ['', { methods: READ, isPage: true, exists: orSignIn, serve: addSlash }],
])

/** A name that ends in a slash takes every path below it. */
const ROUTES = new Map<string, Route>([
  ['client.js', { methods: READ, serve: serveClient }],
  ['poll', { methods: ['POST'], serve: servePoll }],
  ['socket', { methods: READ, serve: serveSocket }],
  [STREAM_ROUTE, { methods: ['GET'], serve: serveStream }],
  ['source/', { methods: READ, serve: serveSource }],
  [
    'login',
    { methods: [...READ, 'POST'], isPage: true, exists: (_, hasPassword) => hasPassword, serve: serveLogin },
  ],
  ['logout', { methods: ['POST'], exists: (_, hasPassword) => hasPassword, serve: serveLogout }],
  ['page.css', { methods: READ, exists: orSignIn, serve: serveStyles }],
  ['watch.css', { methods: READ, serve: serveWatchStyles }],
  ['watch.js', { methods: READ, serve: serveWatchScript }],
])

/**
 * Answers a request for one of our routes, and returns whether it did. For a visitor with a
 * `refusal` only the sign-in exists, and the app answers the rest.
 */
export function serveRoute(
  bridge: Bridge,
  added: ReadonlyMap<string, Route>,
  req: IncomingMessage,
  res: ServerResponse,
  mount: string,
  refusal: string | undefined,
): boolean {
  const { path } = bridge.settings
  const [below = ''] = (req.url as string).slice(path.length).split('?', 1)
  const [, name = '', rest = ''] = /^\/([^/]*\/?)(.*)/s.exec(below) ?? []
  const route = ROOTS.get(below) ?? ROUTES.get(name) ?? added.get(name)
  const isTrusted = refusal === undefined
  if (!route || !(route.exists?.(isTrusted, bridge.access.signIn !== undefined) ?? isTrusted)) return false

  const call: RouteCall = { bridge, req, res, base: baseOf(req, mount, path), rest }
  // A link from another site may open a page of ours: that site cannot read it or frame it.
  const isVisit = req.method === 'GET' && req.headers['sec-fetch-dest'] === 'document' && !req.headers.origin
  const isExtension = route.isForExtensions && EXTENSION.test(req.headers.origin ?? '')
  const originRefusal =
    (isVisit && route.isPage) || isExtension ? undefined : bridge.access.originRefusal(req)
  if (originRefusal !== undefined) {
    bridge.turnAway(req, originRefusal)
    reply(call, 403, TEXT, 'This origin is not in the "origins" option.')
    return true
  }
  // Threat: an extension that the user gave no access to this site reads the answer through CORS.
  if (isExtension) res.removeHeader('Access-Control-Allow-Origin')
  else if (req.headers.origin && isTrusted) {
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
