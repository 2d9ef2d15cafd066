// What runs in a page, inlined or as `client.js`. The server wraps it in a function of `PAGE`.
import { attach } from './client.js'

/** The page's envelope as JSON. `client.js` has none. */
declare const PAGE: string | undefined

const script = document.currentScript as HTMLScriptElement | null
if (PAGE) {
  script?.remove()
  attach({ page: JSON.parse(PAGE), nonce: script?.nonce })
} else {
  // A module script is not told its own element.
  const own = script ?? document.querySelector<HTMLScriptElement>('script[src*="console/client.js"]')
  // The Vite plugin serves this script itself, and names the bridge in the attribute.
  attach({ url: own?.dataset.url ?? own?.src.replace(/\/client\.js(\?.*)?$/, ''), nonce: own?.nonce })
}
