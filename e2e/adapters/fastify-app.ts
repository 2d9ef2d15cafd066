import Fastify from 'fastify'
import { consoleBridge } from '../../middleware/frameworks/fastify.js'
import { announce, play } from './scenes.js'

const app = Fastify()
await app.register(consoleBridge)
app.get('/scene/:name', async (request, reply) => {
  const { html, json, redirect } = await play(request.params.name)
  if (redirect) return reply.redirect(redirect)
  return html ? reply.type('text/html').send(html) : json
})
await app.listen({ port: 0, host: '127.0.0.1' })
announce(app.server.address().port)
