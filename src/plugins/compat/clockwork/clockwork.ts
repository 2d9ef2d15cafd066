import { PROXY_BYTES } from '../../../middleware/head.js'
import type { Visit } from '../../../middleware/plugins.js'
import type { Bridge } from '../../../server/bridge.js'
import { definePlugin } from '../define.js'
import { addHeadWriter } from '../shared-head.js'
import { detailsOf } from './details.js'
import { ROUTE } from './route.js'

/** Clockwork's web app looks for this name one folder above its own. */
const ROUTE_NAME = '__clockwork/'
/** The release whose records ours follow. The panel nags about an old one. */
const VERSION = '5.3.0'
const ASSETS = /^(?:image|style|script|font|audio|video|track|manifest)$/

function announce(bridge: Bridge, visit: Visit): void {
  const { scope, req, base } = visit
  const list = () => {
    scope.isListed = true
    scope.details = detailsOf(req, bridge.settings)
  }
  // A page's files would crowd out the requests that matter, so one is listed only if it logs.
  const isAsset = ASSETS.test(String(req.headers['sec-fetch-dest']))
  if (!isAsset) list()
  addHeadWriter(bridge, visit, {
    header: 'X-Clockwork-Id',
    isSmall: true,
    write(head, reserved) {
      if (isAsset && scope.published === 0 && scope.unpublished.length === 0) return
      // By now the route is known and the body parsed.
      list()
      const headers = Object.entries({
        'X-Clockwork-Id': scope.id,
        'X-Clockwork-Version': VERSION,
        'X-Clockwork-Path': `${base}/${ROUTE_NAME}`,
      })
      const size = headers.reduce((sum, [name, value]) => sum + name.length + value.length + 4, head.size)
      // As with the bridge's own id: a block that is past a proxy's buffer has no such proxy before it.
      const limit = Math.max(bridge.settings.limits.headerBytes, PROXY_BYTES)
      if (head.size <= PROXY_BYTES && size + reserved > limit) {
        const advice = "a response's headers leave clockwork() no room. Raise limits.headerBytes."
        return bridge.settings.output.noticeOnce('clockwork', advice)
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
export const clockwork = definePlugin('clockwork', (bridge) => ({
  routes: { [ROUTE_NAME]: ROUTE },
  onRequest: (visit) => announce(bridge, visit),
}))
