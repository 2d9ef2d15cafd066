// `console-bridge/client`. Importing it does nothing, so a bundler can drop it with an unused call.
import { bridgeUrl } from '../protocol/bridge-url.js'
import { attach } from './client.js'

export interface ConnectOptions {
  /**
   * The server's origin, or the bridge's full path, absolute or relative to the page.
   * @default the page's origin
   */
  url?: string | URL | undefined
}

function optionError(message: string): TypeError {
  return Object.assign(new TypeError(`console-bridge: ${message}`), { code: 'ERR_CONSOLE_BRIDGE_OPTION' })
}

/** Not a test for `document`, which DOM emulators have too. */
const isPage = () => globalThis.PerformanceObserver?.supportedEntryTypes?.includes('navigation')

/**
 * Prints a server's logs in this page's console. Outside a browser's page it does nothing, and so
 * does a second call for the same server.
 *
 * @example
 * if (import.meta.env.DEV) connect({ url: 'http://localhost:3000' })
 */
export function connect(options: ConnectOptions = {}): void {
  if (!isPage()) return
  if (Object.prototype.toString.call(options) !== '[object Object]') {
    throw optionError("connect() takes an object, such as { url: 'http://localhost:3000' }.")
  }
  const unknown = Object.keys(options).find((key) => key !== 'url')
  if (unknown !== undefined) throw optionError(`unknown option "${unknown}". The only option is: url.`)
  const url = bridgeUrl(options.url, document.baseURI)
  if (options.url !== undefined && !url) {
    throw optionError(
      `option "url" must be an origin such as 'http://localhost:3000' or a path such as '/api/__console', with no query or credentials.`,
    )
  }
  attach({ url, nonce: document.querySelector<HTMLScriptElement>('script[nonce]')?.nonce })
}
