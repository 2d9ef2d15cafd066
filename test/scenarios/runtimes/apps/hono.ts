import { Hono } from 'hono'
import { cors } from 'hono/cors'
import { play } from '../../../../e2e/adapters/scenes.js'
import { consoleBridge } from '../../../../middleware/frameworks/hono/index.js'
import { serve } from './serve.js'

const bridge = consoleBridge()
const app = new Hono().use(bridge, cors()).get('/scene/:name', async (c) => {
  const { html, json, redirect } = await play(c.req.param('name'))
  if (redirect) return c.redirect(redirect)
  return html ? c.html(html) : c.json(json)
})
serve(app.fetch, bridge.websocket())
