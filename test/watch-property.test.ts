import express from 'express'
import { expect, test } from 'vitest'
import { consoleLog } from '../middleware/index.js'
import { bridge, envelopeOf, listen, request, valuesOf } from './support/http.js'
import { VISITOR } from './support/watch.js'

/** Runs `handle` in a request, and returns its entries. */
async function inRequest(handle, options = {}) {
  const app = express().use(bridge())
  let thrown: unknown
  app.get('/', (_req, res) => {
    try {
      handle()
    } catch (error) {
      thrown = error
    }
    res.end()
  })
  const { batches = [] } = envelopeOf(await request((await listen(app)).url, options)) ?? {}
  if (thrown) throw thrown
  return { values: valuesOf(batches), sites: batches.flatMap(({ entries }) => entries.map(({ s }) => s)) }
}

const descriptorsOf = Object.getOwnPropertyDescriptors

test("logs each write through any alias, at the writer's line, until it is stopped", async () => {
  const { values, sites } = await inRequest(() => {
    const cart = { total: 1 }
    const stop = consoleLog.watch(cart, 'total')
    consoleLog(cart)
    cart.total++
    Object.assign(cart, { total: 5 })
    stop()
    cart.total = 9
  })
  expect(values).toEqual([[{ total: 1 }], ['total:', 1, '→', 2], ['total:', 2, '→', 5]])
  const [first, ...rest] = sites.map((site) => Number(/watch-property\.test\.ts:(\d+)/.exec(site)[1]))
  expect(rest).toEqual([first + 1, first + 2])
})

test('leaves the object as it would be without us, once the request has ended', async () => {
  class Box {
    inner = 0
    set size(value) {
      this.inner = value
    }
  }
  const make = () => Object.assign(new Box(), { first: 1, last: 2 })
  const change = (box) => Object.assign(box, { first: 3, size: 4, added: 5 })
  const box = make()
  const { values } = await inRequest(() => {
    for (const key of ['first', 'size', 'added', 'unwritten']) consoleLog.watch(box, key)
    expect(JSON.stringify(box)).toBe(JSON.stringify(make()))
    change(box)
  })
  expect(values).toEqual([
    ['first:', 1, '→', 3],
    ['size:', '[Getter]', '→', 4],
    ['added:', undefined, '→', 5],
  ])
  await expect.poll(() => descriptorsOf(box)).toEqual(descriptorsOf(change(make())))
})

test('masks by the name', async () => {
  const { values } = await inRequest(() => {
    const user = { password: 'old-old-old' }
    consoleLog.watch(user, 'password')
    user.password = 'new-new-new'
  })
  expect(values).toEqual([['password:', '[redacted]', '→', '[redacted]']])
})

test.each([
  [null, 'a', 'is no object'],
  [Object.freeze({ a: 1 }), 'a', 'read-only'],
  [[], 'length', 'fixed in place'],
  [new Proxy({}, {}), 'a', 'decides for itself'],
])('says why it cannot watch %#', async (object, key, why) => {
  const { values } = await inRequest(() => consoleLog.watch(object, key)())
  expect(values).toEqual([[expect.stringContaining(why)]])
})

test("touches nothing in a visitor's request", async () => {
  const cart = { total: 1 }
  await inRequest(
    () => {
      consoleLog.watch(cart, 'total')
      expect(descriptorsOf(cart)).toEqual(descriptorsOf({ total: 1 }))
    },
    { headers: VISITOR },
  )
})
