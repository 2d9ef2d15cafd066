// An Express app that knows nothing of the bridge.
import express from 'express'
import { announce, play } from './scenes.js'

const app = express()
app.get('/scene/:name', async (req, res) => {
  const { html, json, redirect } = await play(req.params.name)
  if (redirect) res.redirect(redirect)
  else res.send(html ?? json)
})
const server = app.listen(0, '127.0.0.1', () => announce(server.address().port))
