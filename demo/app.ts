import { fileURLToPath } from 'node:url'
import { consoleBridge } from 'console-bridge'
import { probes } from 'console-bridge/probes'
import express, { type ErrorRequestHandler } from 'express'
import { SECTIONS } from './catalogue.js'
import { homePage } from './home-page.js'

// Loaded first, since one has a bridge of its own, and what is logged outside a request goes to the newest.
const files = Object.values(SECTIONS).flatMap((list) => list.map(({ id }) => `./scenarios/${id}.js`))
const scenarios = await Promise.all(files.map((file) => import(file)))

export const app = express()

const plugins = process.env.NODE_ENV === 'production' ? [] : [probes({ locals: true })]
app.use(consoleBridge({ capture: { pino: true, http: true, childProcess: true }, plugins }))

app.get('/', (_req, res) => {
  res.send(homePage())
})
app.use(express.static(fileURLToPath(new URL('public', import.meta.url))))

for (const scenario of scenarios) app.use(scenario.default)

const sendError: ErrorRequestHandler = (error, _req, res, _next) => {
  res.status(error.status ?? 500).json({ error: error.message })
}
app.use(sendError)
