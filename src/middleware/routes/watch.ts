// The watch page and its files.
import { randomBytes } from 'node:crypto'
import { PUBLIC, WATCH_SCRIPT } from '../assets.generated.js'
import { type RouteCall, reply, TEXT } from './call.js'
import { LOGIN_TO_WATCH } from './login.js'
import { policyWith, replyWithPage } from './pages.js'

export function serveWatchPage(call: RouteCall): void {
  if (call.bridge.access.refusal(call.req) !== undefined) {
    reply(call, 303, TEXT, '', { Location: LOGIN_TO_WATCH })
    return
  }
  // The nonce admits the page's script, and the tiny ones that give its console the server's file and line.
  const nonce = randomBytes(16).toString('base64')
  // With Trusted Types, the browser itself refuses to read any text on this page as HTML.
  const policy = `${policyWith(`'nonce-${nonce}'`)}; require-trusted-types-for 'script'; trusted-types console-bridge`
  const html = PUBLIC['watch.html'].replace('nonce=""', `nonce="${nonce}"`)
  replyWithPage(call, 200, html, { 'Content-Security-Policy': policy })
}

/** The page's links are relative, so it needs its slash. So is this one, for a proxy that cuts a prefix. */
export function addSlash(call: RouteCall): void {
  const { path } = call.bridge.settings
  reply(call, 302, TEXT, '', { Location: `.${path.slice(path.lastIndexOf('/'))}/` })
}

export function serveWatchScript(call: RouteCall): void {
  reply(call, 200, 'text/javascript; charset=utf-8', WATCH_SCRIPT)
}

export function serveWatchStyles(call: RouteCall): void {
  reply(call, 200, 'text/css; charset=utf-8', PUBLIC['watch.css'] + PUBLIC['watch-request.css'])
}
