import type { Route, RouteCall } from '../../../middleware/routes/call.js'
import { orSignIn, replyWithJson } from '../../../middleware/routes/call.js'
import { admit, serveAuth } from './auth.js'
import { recordOf } from './record.js'
import { findRequest, type Listed, listRequests, requestsAfter, requestsBefore } from './requests.js'
import { searchFor } from './search.js'

const PATH = /^([\w-]+)(?:\/extended|\/(next|previous)(?:\/(\d+))?)?$/

async function serveRecords(call: RouteCall): Promise<void> {
  const { bridge, req, rest } = call
  const [, name, direction, limit] = PATH.exec(rest) ?? []
  if (name === undefined) return replyWithJson(call, 404, { message: 'Clockwork has no such route.' })
  const query = new URLSearchParams(/\?(.*)/.exec(req.url as string)?.[1])
  const only = query.get('only')?.split(',')
  const except = query.get('except')?.split(',')
  const present = (request: Listed) => {
    const fields = Object.entries(recordOf(request, bridge.settings))
    return Object.fromEntries(fields.filter(([key]) => (only ? only.includes(key) : !except?.includes(key))))
  }

  if (name !== 'latest' && direction === undefined) {
    const request = await findRequest(bridge.hub, name, () => !bridge.closed && !req.socket.destroyed)
    if (request) return replyWithJson(call, 200, present(request))
    return replyWithJson(call, 404, {
      message: 'No such request is kept. See limits.keptBytes and limits.keptMs.',
    })
  }
  const requests = await listRequests(bridge.hub, name)
  const matches = searchFor(query)
  const latest = name === 'latest' ? requests.findLast(matches) : undefined
  if (direction === undefined) return replyWithJson(call, 200, latest ? present(latest) : null)

  const id = latest?.kept.id ?? name
  const found = (direction === 'next' ? requestsAfter : requestsBefore)(requests, id).filter(matches)
  const count = Math.min(Number(limit ?? Infinity), found.length)
  const nearest = direction === 'next' ? found.slice(0, count) : found.slice(found.length - count)
  replyWithJson(call, 200, nearest.map(present))
}

/** Every answer is JSON: the panel takes any other body for a network error. */
export const ROUTE: Route = {
  methods: ['GET', 'HEAD', 'POST'],
  isForExtensions: true,
  exists: orSignIn,
  async serve(call) {
    const isAuth = call.rest === 'auth'
    if (isAuth !== (call.req.method === 'POST')) {
      const allowed = isAuth ? 'POST' : 'GET'
      return replyWithJson(call, 405, { message: `Use ${allowed}.` }, { Allow: allowed })
    }
    if (isAuth) await serveAuth(call)
    else if (admit(call)) await serveRecords(call)
  },
}
