import { consoleLog } from 'console-bridge'
import { json, Router } from 'express'

export default Router()
  .post('/webhook', json(), (req, res) => {
    consoleLog.tag('bank').info('payment confirmed', req.body)
    res.sendStatus(204)
  })
  // Plays the bank, which is no browser.
  .post('/bank', async (req, res) => {
    const { status } = await fetch(`http://127.0.0.1:${req.socket.localPort}/webhook`, {
      method: 'POST',
      headers: { 'Content-Type': 'application/json' },
      body: JSON.stringify({ order: 17, amount: 42.5 }),
    })
    res.json({ status })
  })
