import { STREAM_ROUTE } from '../../protocol/watch.js'
import type { Bridge } from '../../server/bridge.js'
import { baseOf } from '../response/mount.js'
import type { Port, Reply } from '../response/port.js'
import { orSignIn, type Route, type RouteCall, reply, TEXT } from './call.js'
import { serveClient, servePoll, serveSource } from './delivery.js'
import { canSignIn, serveLogin, serveLogout } from './login.js'
import { serveStyles } from './pages.js'
import { serveSocket } from './socket.js'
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
  ['login', { methods: [...READ, 'POST'], isPage: true, exists: canSignIn, serve: serveLogin }],
  ['logout', { methods: ['POST'], exists: canSignIn, serve: serveLogout }],
  ['page.css', { methods: READ, exists: orSignIn, serve: serveStyles }],
  ['watch.css', { methods: READ, serve: serveWatchStyles }],
  ['watch.js', { methods: READ, serve: serveWatchScript }],
])

export const isOwnRoute = (name: string) => ROUTES.has(name)

/**
 * Answers a request for one of our routes, and returns whether it did. For a visitor who is not
 * trusted only the sign-in exists, and the app answers the rest.
 */
export function serveRoute(
  bridge: Bridge,
  added: ReadonlyMap<string, Route>,
  port: Port,
  isTrusted: boolean,
): boolean {
  const { path } = bridge.settings
  const { request } = port
  const [below = ''] = port.url.slice(path.length).split('?', 1)
  const [, name = '', rest = ''] = /^\/([^/]*\/?)(.*)/s.exec(below) ?? []
  const route = ROOTS.get(below) ?? ROUTES.get(name) ?? added.get(name)
  if (!route || !(route.exists?.(isTrusted, bridge.access) ?? isTrusted)) return false

  const call: RouteCall = { bridge, port, request, isTrusted, base: baseOf(request, port.mount, path), rest }
  const { origin, 'sec-fetch-dest': destination } = request.headers
  // A link from another site may open a page of ours: that site cannot read it or frame it.
  const isLink = route.isPage && request.method === 'GET' && destination === 'document' && !origin
  const isExtension = route.isForExtensions && EXTENSION.test(origin ?? '')
  const originRefusal = isLink || isExtension ? undefined : bridge.access.originRefusal(request)
  if (originRefusal !== undefined) {
    bridge.turnAway(request, originRefusal)
    port.send(reply(403, TEXT, 'This origin is not in the "origins" option.'))
    return true
  }
  // Threat: an extension that the user gave no access to this site reads the answer through CORS.
  const isShared = isTrusted && !isExtension && !route.isOwnOriginOnly
  void run(route, call, isShared ? origin : undefined)
  return true
}

async function run({ methods, serve }: Route, call: RouteCall, reader: string | undefined): Promise<void> {
  try {
    const pending =
      !methods || methods.includes(call.request.method)
        ? serve(call)
        : reply(405, TEXT, `Use ${methods[0]}.`, { Allow: methods.join(', ') })
    // Not always awaited: the limit on watchers holds only if a stream opens in the turn that admits it.
    const answer = pending instanceof Promise ? await pending : pending
    if (answer) call.port.send(reader ? sharedWith(reader, answer) : answer)
  } catch (error) {
    call.bridge.settings.output.fault(error)
    call.port.abort()
  }
}

function sharedWith(origin: string, answer: Reply): Reply {
  const cors = { 'Access-Control-Allow-Origin': origin, 'Access-Control-Allow-Credentials': 'true' }
  return { ...answer, headers: { ...answer.headers, ...cors } }
}
