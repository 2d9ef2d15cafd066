// The handlers whose requests the watch page's picture shows.
import { setTimeout as sleep } from 'node:timers/promises'
import { consoleLog } from 'console-bridge'
import { Router } from 'express'

async function query(sql: string, params: unknown[]) {
  const start = performance.now()
  await sleep(6)
  consoleLog.query(sql, params, performance.now() - start)
}

async function charge(total: number) {
  await sleep(25)
  if (total > 400) {
    const cause = new RangeError(`${total} is over the limit`)
    throw new Error('Payment declined', { cause })
  }
  return { paid: total }
}

export const orders = Router()
  .get('/products', async (_req, res) => {
    await query('select * from products limit ?', [20])
    res.json([])
  })
  .get('/cart', async (_req, res) => {
    consoleLog('TAG-auth', { id: 7 })
    await sleep(10)
    consoleLog.tag('db').warn('slow query: %d ms', 120)
    res.json([])
  })
  .post('/webhooks/shipping', (_req, res) => {
    consoleLog.tag('shipping').info('parcel sent')
    res.sendStatus(204)
  })
  .post('/orders', async function order(_req, res) {
    consoleLog.tag('auth').info('buyer', { id: 7, password: 'oolong' })
    await query('select * from carts where buyer = ?', [7])
    res.json(await consoleLog.span('charge the card', () => charge(420)))
  })
