import { play } from '../../../../e2e/adapters/scenes.js'
import { consoleBridge } from '../../../../middleware/frameworks/fetch.js'
import { serve } from './serve.js'

async function handler(request) {
  const name = /^\/scene\/(\w+)/.exec(new URL(request.url).pathname)?.[1]
  if (!name) return new Response('Not found', { status: 404 })
  const { html, json, redirect } = await play(name)
  if (redirect) return new Response(null, { status: 302, headers: { location: redirect } })
  return html ? new Response(html, { headers: { 'content-type': 'text/html' } }) : Response.json(json)
}

const bridge = consoleBridge()
serve(bridge.wrap(handler), process.argv[2] === 'poll' ? undefined : bridge.websocket())
