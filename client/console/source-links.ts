/// <reference lib="es2024.string" />
// DevTools links a line to the script that made the console call. So each call is made from a tiny
// script of its own, whose source map points at the server's file.
import { parseSite } from '../../protocol/wire.js'
import { trustedPolicy } from './trusted-types.js'

type Call = (method: (...values: unknown[]) => void, values: unknown[]) => void

const MAX_SCRIPTS = 5000
const MAX_LINE = 100_000
/** Kept apart from its `//#`, or a user's build tools would take it for this file's own source map. */
const MAP_COMMENT = 'sourceMappingURL'

const calls = new Map<string, Call>()
let isAllowed = false
let nonce = ''

export function allowScripts(pageNonce = ''): void {
  // Other browsers take no notice of such a script's source map.
  isAllowed = /Chrome\//.test(navigator.userAgent)
  nonce ||= pageNonce
}

/** A file's name as a URL's path. It has no line break, so it is safe in a script's `//#` comment. */
const encodePath = (file: string) =>
  encodeURI(file.toWellFormed().replace(/\\/g, '/')).replace(/[#?'()]/g, escape)

export const sourceUrl = (base: string, file: string) => `${base}/source/${encodePath(file)}`

/** A function that calls the console as if from `site`, where the browser and the page allow one. */
export function callFrom(site: string, base: string): Call | undefined {
  const known = calls.get(base + site)
  if (known || !isAllowed || calls.size >= MAX_SCRIPTS) return known
  const { file, line } = parseSite(site)
  const above = Math.min(line || 1, MAX_LINE) - 1
  // The call sits on the same line as the original, so the link is right with source maps off too.
  const map = {
    version: 3,
    sources: [sourceUrl(base, file)],
    mappings: `AAAA${';AACA'.repeat(above)}`,
  }
  const code = `${'\n'.repeat(above)}document.currentScript.call=(m,v)=>m(...v)
//# sourceURL=console-bridge:///${encodePath(file)}
//# ${MAP_COMMENT}=data:application/json;base64,${btoa(JSON.stringify(map))}`
  const script: HTMLScriptElement & { call?: Call } = document.createElement('script')
  try {
    script.nonce = nonce
    script.text = trustedPolicy().createScript(code)
    document.documentElement.appendChild(script).remove()
  } catch {
    // The page's policy forbids it.
  }
  if (script.call) calls.set(base + site, script.call)
  else isAllowed = false
  return script.call
}

/**
 * Makes each frame's file a URL. DevTools shows a whole stack as plain text, without its causes, if
 * one frame has a place such as `node:events`. It folds away `node:` and `/node_modules/` itself.
 */
export function linkFrames(frames: string, base: string): string {
  return frames.replace(/( at (?:.*? \((?=.*\)$))?)(.+)(:\d+:\d+)/gm, (_, head, file: string, at) => {
    if (file.startsWith('node:')) return head + file.replace(':', '://') + at
    // Without a script that names the file, a click would open it in a new tab.
    callFrom(file + at, base)
    return head + sourceUrl(base, file) + at
  })
}
