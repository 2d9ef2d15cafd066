import Koa from 'koa'
import { consoleBridge } from '../../middleware/frameworks/koa/index.js'
import { announce, play } from './scenes.js'

const app = new Koa().use(consoleBridge()).use(async (ctx) => {
  if (!ctx.path.startsWith('/scene/')) return
  const { html, json, redirect } = await play(ctx.path.split('/')[2])
  if (redirect) ctx.redirect(redirect)
  else ctx.body = html ?? json
})
const server = app.listen(0, '127.0.0.1', () => announce(server.address().port))
