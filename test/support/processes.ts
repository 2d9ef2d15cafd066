// Bridges that stand in for an app's processes, all in the test's own.
import { once } from 'node:events'
import net from 'node:net'
import express from 'express'
import { onTestFinished } from 'vitest'
import { consoleLog } from '../../middleware/index.js'
import { bridge, envelopeOf, FETCH, listen, request } from './http.js'
import { loggerInto } from './notices.js'
import { openTab } from './socket.js'

export const PADDING = 'x '.repeat(5000)

export async function startProcess(options) {
  const notices = []
  const middleware = bridge({ logger: loggerInto(notices), ...options })
  const app = express().use(middleware)
  app.get('/small', (req, res) => consoleLog(req.query.say) ?? res.end())
  app.get('/large', (req, res) => consoleLog(req.query.say, PADDING) ?? res.end())
  app.get('/hop', (req, res) => consoleLog(req.query.say) ?? res.redirect(req.query.to))
  app.get('/quiet-hop', (req, res) => res.redirect(req.query.to))
  app.get('/quiet', (_req, res) => res.end())
  const { url } = await listen(app)
  return {
    app,
    url,
    notices,
    close: middleware.close,
    tab: (options) => openTab(url, options),
    /** Makes a browser's request, and returns the ids and batches that its response has. */
    get: async (path, headers) =>
      envelopeOf(await request(url + path, { headers: { ...FETCH, ...headers } })),
  }
}

/** Claims what a response named, as a tab that has printed none of it. */
export const claimAll = (tab, { ids }) => tab.claim(...ids.map(([id]) => [id, 0]))

/** The first value of each entry that the tab was sent, once there are `count`. */
export const said = async (tab, count) => (await tab.values(count)).map(([first]) => first)

/** A way to Redis on which the test can hold back the replies, so that a process lags behind. */
export async function slowLink(port) {
  const replies = new Set()
  const server = net.createServer((client) => {
    const redis = net.connect(port, '127.0.0.1')
    replies.add(redis)
    for (const socket of [client, redis]) socket.on('error', () => {})
    client.on('close', () => redis.destroy()).pipe(redis)
    redis.on('data', (data) => client.write(data))
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')
  onTestFinished(() => server.close())
  return {
    url: `redis://127.0.0.1:${server.address().port}`,
    hold() {
      for (const socket of replies) socket.pause()
    },
    release() {
      for (const socket of replies) socket.resume()
    },
  }
}
