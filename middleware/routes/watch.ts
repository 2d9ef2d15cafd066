// The watch page and its files.

import { browserCookieFor } from '../../server/request/browser.js'
import { crypto } from '../../server/runtime/node.js'
import type { Reply } from '../response/port.js'
import { type RouteCall, reply, TEXT } from './call.js'
import { LOGIN_TO_WATCH } from './login.js'
import { page, policyWith } from './pages.js'

const loadFiles = () => import('./watch-files.generated.js')

export async function serveWatchPage(call: RouteCall): Promise<Reply> {
  if (!call.isTrusted) return reply(303, TEXT, '', { Location: LOGIN_TO_WATCH })
  // The nonce admits the page's script, and the tiny ones that give its console the server's file and line.
  const nonce = crypto().randomBytes(16).toString('base64')
  // With Trusted Types, the browser itself refuses to read any text on this page as HTML.
  // The worker, made from a blob, looks for a restarting server without printing network errors.
  const policy = `${policyWith(`'nonce-${nonce}'`)}; worker-src blob:; require-trusted-types-for 'script'; trusted-types console-bridge`
  const html = (await loadFiles()).HTML.replace('nonce=""', `nonce="${nonce}"`)
  // A logpoint that is set here belongs to this browser, which may not have opened the app yet.
  const cookie = browserCookieFor(call.request)
  return page(200, html, { 'Content-Security-Policy': policy, ...(cookie && { 'Set-Cookie': cookie }) })
}

/** The page's links are relative, so it needs its slash. So is this one, for a proxy that cuts a prefix. */
export function addSlash(call: RouteCall): Reply {
  const { path } = call.bridge.settings
  return reply(302, TEXT, '', { Location: `.${path.slice(path.lastIndexOf('/'))}/` })
}

export async function serveWatchScript(): Promise<Reply> {
  return reply(200, 'text/javascript; charset=utf-8', (await loadFiles()).SCRIPT)
}

export async function serveWatchStyles(): Promise<Reply> {
  return reply(200, 'text/css; charset=utf-8', (await loadFiles()).STYLES)
}
