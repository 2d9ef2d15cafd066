// The handlers whose entries the README's picture shows.
import { setTimeout as sleep } from 'node:timers/promises'
import { consoleLog } from 'console-bridge'
import { Router } from 'express'

class User {
  id = 7
  roles = new Set(['buyer'])
  password = 'oolong'
}

async function charge() {
  await sleep(5)
  const cause = new RangeError('420 is over the limit')
  throw new Error('Payment declined', { cause })
}

export const cart = Router()
  .get('/cart', async (_req, res) => {
    consoleLog('TAG-auth', new User())
    await sleep(10)
    consoleLog.tag('db').warn('slow query: %d ms', 120)
    res.json([])
  })
  .post('/checkout', async function checkout(_req, res) {
    await charge()
    res.json({ paid: true })
  })
