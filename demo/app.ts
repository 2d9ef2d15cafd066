import { fileURLToPath } from 'node:url'
import { consoleBridge } from 'console-bridge'
import express, { type ErrorRequestHandler } from 'express'
import { SECTIONS } from './catalogue.js'
import { homePage } from './home-page.js'

export const app = express()

app.use(consoleBridge({ capture: { pino: true } }))

app.get('/', (_req, res) => {
  res.send(homePage())
})
app.use(express.static(fileURLToPath(new URL('public', import.meta.url))))

for (const { id } of Object.values(SECTIONS).flat()) {
  app.use((await import(`./scenarios/${id}.js`)).default)
}

const sendError: ErrorRequestHandler = (error, _req, res, _next) => {
  res.status(error.status ?? 500).json({ error: error.message })
}
app.use(sendError)
