import { PUBLIC } from '../response/assets.generated.js'
import type { Reply } from '../response/port.js'
import { reply } from './call.js'

/** Threats: logged text that gets to run, and a page of ours framed to steal a click. */
export const policyWith = (scripts: string) =>
  `default-src 'none'; script-src ${scripts}; style-src 'self'; connect-src 'self'; img-src data:; form-action 'self'; base-uri 'none'; frame-ancestors 'none'`

/** Our pages replace the app's headers, which were written for its own. */
const PAGE_HEADERS = {
  'Content-Security-Policy': policyWith("'self'"),
  // With `no-referrer` a form would name its origin as `null`.
  'Referrer-Policy': 'same-origin',
  'X-Robots-Tag': 'noindex',
  // Tells the command line our sign-in from an app that answers every path.
  'X-Console-Bridge': '1',
}

export function page(status: number, html: string, headers?: Reply['headers']): Reply {
  return reply(status, 'text/html; charset=utf-8', html, { ...PAGE_HEADERS, ...headers })
}

export function serveStyles(): Reply {
  return reply(200, 'text/css; charset=utf-8', PUBLIC['page.css'])
}
