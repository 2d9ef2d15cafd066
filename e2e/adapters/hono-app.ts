import { serve } from '@hono/node-server'
import { Hono } from 'hono'
import { consoleBridge } from '../../middleware/frameworks/hono/index.js'
import { announce, play } from './scenes.js'

const app = new Hono().use(consoleBridge()).get('/scene/:name', async (c) => {
  const { html, json, redirect } = await play(c.req.param('name'))
  if (redirect) return c.redirect(redirect)
  return html ? c.html(html) : c.json(json)
})
serve({ fetch: app.fetch, port: 0, hostname: '127.0.0.1' }, ({ port }) => announce(port))
