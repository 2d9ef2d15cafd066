import { PROXY_BYTES } from '../../../protocol/limits.js'
import type { PluginApi, PluginRequest } from '../../../server/plugin-api.js'
import { definePlugin } from '../define.js'
import { addHeadWriter } from '../shared-head.js'
import { detailsOf } from './details.js'
import { clockworkRoute } from './route.js'

/** Clockwork's web app looks for this name one folder above its own. */
const ROUTE_NAME = '__clockwork/'
/** The release whose records ours follow. The panel nags about an old one. */
const VERSION = '5.3.0'
const ASSETS = /^(?:image|style|script|font|audio|video|track|manifest)$/

function announce(api: PluginApi, request: PluginRequest): void {
  // A CORS preflight is the browser's own question, and the panel would list each call twice.
  if (request.method === 'OPTIONS' && request.headers['access-control-request-method'] !== undefined) return
  const list = () => request.keep(detailsOf(request))
  // A page's files would crowd out the requests that matter, so one is listed only if it logs.
  const isAsset = ASSETS.test(String(request.headers['sec-fetch-dest']))
  if (!isAsset) list()
  addHeadWriter(request, {
    header: 'X-Clockwork-Id',
    isSmall: true,
    write(head) {
      if (isAsset && request.entries().count === 0) return
      // By now the route is known and the body parsed.
      list()
      const headers = Object.entries({
        'X-Clockwork-Id': request.id,
        'X-Clockwork-Version': VERSION,
        'X-Clockwork-Path': `${request.base}/${ROUTE_NAME}`,
      })
      const size = headers.reduce((sum, [name, value]) => sum + name.length + value.length + 4, head.size)
      // As with the bridge's own id: a block that is past a proxy's buffer has no such proxy before it.
      const limit = Math.max(api.limits.headerBytes, PROXY_BYTES)
      if (head.size <= PROXY_BYTES && size + head.reserved > limit) {
        const advice = "a response's headers leave clockwork() no room. Raise limits.headerBytes."
        return api.notice(advice, 'room')
      }
      for (const [name, value] of headers) head.add(name, value)
    },
  })
}

/**
 * Shows trusted requests in Clockwork's DevTools panel, with their logs, errors, queries and timeline.
 *
 * @example
 * app.use(consoleBridge({ plugins: [clockwork()] }))
 */
export const clockwork = definePlugin('clockwork', (api) => {
  api.route(ROUTE_NAME, clockworkRoute(api), { access: 'extension' })
  api.onRequest((request) => announce(api, request))
})
