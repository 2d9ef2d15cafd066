// Vite serves the client, so that a page gets it while the API server is down. The client then
// talks to that server directly: through a proxy of ours, every visitor would look local to it.
import type { Plugin, ResolvedConfig } from 'vite'
import { isProduction, isSwitchedOff } from '../../../server/config/switches.js'
import { isLoopback } from '../../../server/request/addresses.js'
import { CLIENT_SCRIPT } from '../../response/envelope.js'

const FILE = '@console-bridge/client.js'

export function loadClient(url: string, enabled: boolean | undefined): Omit<Plugin, 'name'> {
  const isOn = () => !isSwitchedOff() && (enabled ?? !isProduction())
  let base = '/'
  return {
    configureServer({ config, middlewares }) {
      if (!isOn()) return
      base = config.base
      warnOfHiddenVisitors(config)
      middlewares.use((req, res, next) => {
        // An app that mounts Vite under the base has cut it off.
        if (req.url !== base + FILE && req.url !== `/${FILE}`) return next()
        res.writeHead(200, { 'Content-Type': 'text/javascript', 'Cache-Control': 'no-cache' })
        res.end(CLIENT_SCRIPT)
      })
    },
    // First and no module, because the browser remembers only 250 responses for a client that comes late.
    transformIndexHtml: () =>
      isOn()
        ? [{ tag: 'script', attrs: { src: base + FILE, 'data-url': url }, injectTo: 'head-prepend' }]
        : [],
  }
}

/** Threat: the app's own proxy rule makes anyone who can reach Vite look local to the bridge. */
function warnOfHiddenVisitors({ server: { host, proxy = {} }, logger }: ResolvedConfig): void {
  if (!host || host === 'localhost' || (host !== true && isLoopback(host))) return
  for (const [path, rule] of Object.entries(proxy)) {
    if (!rule || (typeof rule === 'object' && rule.xfwd)) continue
    logger.warn(
      `console-bridge: other machines can reach Vite, and its proxy for "${path}" makes them look local, so they can read that server's logs. Add "xfwd: true" to the rule.`,
    )
  }
}
