import type { PluginApi, RouteContext, RouteHandler, StoredRequest } from '../../../server/plugin-api.js'
import { answer, refusalOf, serveAuth } from './auth.js'
import { recordOf } from './record.js'
import { findRequest, listRequests, requestsAfter, requestsBefore } from './requests.js'
import { searchFor } from './search.js'

const PATH = /^([\w-]+)(?:\/extended|\/(next|previous)(?:\/(\d+))?)?$/

async function serveRecords(
  api: PluginApi,
  { url }: Request,
  { rest, signal }: RouteContext,
): Promise<Response> {
  const [, name, direction, limit] = PATH.exec(rest) ?? []
  if (name === undefined) return answer(404, { message: 'Clockwork has no such route.' })
  const query = new URL(url).searchParams
  const only = query.get('only')?.split(',')
  const except = query.get('except')?.split(',')
  const present = (request: StoredRequest) => {
    const fields = Object.entries(recordOf(request, api.editorRoot))
    return Object.fromEntries(fields.filter(([key]) => (only ? only.includes(key) : !except?.includes(key))))
  }

  if (name !== 'latest' && direction === undefined) {
    const request = await findRequest(api, name, signal)
    if (request) return answer(200, present(request))
    return answer(404, {
      message: 'No such request is kept. See limits.keptBytes and limits.keptMs.',
    })
  }
  const requests = await listRequests(api, name)
  const matches = searchFor(query)
  const latest = name === 'latest' ? requests.findLast(matches) : undefined
  if (direction === undefined) return answer(200, latest ? present(latest) : null)

  const id = latest?.summary.id ?? name
  const found = (direction === 'next' ? requestsAfter : requestsBefore)(requests, id).filter(matches)
  const count = Math.min(Number(limit ?? Infinity), found.length)
  const nearest = direction === 'next' ? found.slice(0, count) : found.slice(found.length - count)
  return answer(200, nearest.map(present))
}

export function clockworkRoute(api: PluginApi): RouteHandler {
  return (request, context) => {
    const isAuth = context.rest === 'auth'
    const methods = isAuth ? ['POST'] : ['GET', 'HEAD']
    const [allowed = ''] = methods
    if (!methods.includes(request.method))
      return answer(405, { message: `Use ${allowed}.` }, { Allow: allowed })
    return isAuth
      ? serveAuth(request, context)
      : (refusalOf(request, context) ?? serveRecords(api, request, context))
  }
}
