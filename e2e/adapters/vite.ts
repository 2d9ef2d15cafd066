// Vite's own server, alone or as middleware, with the scenes as a module that Vite runs.
import http from 'node:http'
import { createServer } from 'vite'
import { consoleBridge } from '../../middleware/frameworks/vite/index.js'
import { announce } from './scenes.js'

const middlewareMode = process.argv[2] === 'middleware'
const SCENES = '/e2e/adapters/scenes.ts'

const scenes = (vite) => async (req, res, next) => {
  const name = /^\/scene\/(\w+)/.exec(req.url)?.[1]
  if (!name) return next()
  try {
    const { play } = await (middlewareMode
      ? vite.environments.ssr.runner.import(SCENES)
      : vite.ssrLoadModule(SCENES))
    const { html, json, redirect } = await play(name)
    if (redirect) return res.writeHead(302, { Location: redirect }).end()
    res.setHeader('Content-Type', html ? 'text/html' : 'application/json')
    res.end(html ?? JSON.stringify(json))
  } catch (error) {
    next(error)
  }
}

const vite = await createServer({
  configFile: false,
  logLevel: 'silent',
  appType: 'custom',
  optimizeDeps: { noDiscovery: true },
  server: { middlewareMode, ws: false, watch: null },
  plugins: [
    { name: 'scenes', configureServer: (vite) => void vite.middlewares.use(scenes(vite)) },
    consoleBridge(),
  ],
})
const fail = (res) => () => res.writeHead(res.req.url === '/scene/throw' ? 500 : 404).end()
const server = vite.httpServer ?? http.createServer((req, res) => vite.middlewares(req, res, fail(res)))
server.once('listening', () => announce(server.address().port)).listen(0, '127.0.0.1')
