import { createServer, request } from 'node:http'
import { linkTo, shopPort } from '../side-server.js'

// Like many a proxy, this one lets no WebSocket through.
const proxy = createServer((req, res) => {
  const { method, url: path, headers } = req
  const to = { host: '127.0.0.1', port: shopPort() }
  const forwarded = request({ ...to, method, path, headers })
  forwarded.on('response', (reply) => {
    reply.pipe(res.writeHead(reply.statusCode ?? 502, reply.headers))
  })
  forwarded.on('error', () => res.destroy())
  res.on('close', () => forwarded.destroy())
  req.pipe(forwarded)
}).on('upgrade', (_req, socket) => socket.destroy())

export default await linkTo('/proxy', proxy)
