// The recipes of docs/logging.md for tRPC and Apollo Server, run by Node itself as a user's app is.
import { symlinkSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, test } from 'vitest'
import { decodeValues } from '../../../protocol/values.js'
import { ROOT, watchServer } from '../../support/checkout.js'
import { launch } from '../../support/command.js'
import { envelopeOf, FETCH, request } from '../../support/http.js'
import { recipe } from '../../support/recipes.js'
import { openTab } from '../../support/socket.js'
import { folderWith, installed } from '../../support/toolchain.js'

/** `code` mounts a layer on `app`. What it throws from is in shop.mjs, whose lines the tests expect. */
async function serve(shop, code) {
  const cwd = folderWith({
    ...installed(),
    'shop.mjs': shop,
    'app.mjs': `import express from 'express'
import bridge from 'console-bridge'
const { consoleBridge, consoleLog } = bridge
const app = express().use(consoleBridge())
${code}
app.listen(0, '127.0.0.1', function () { console.log('http://127.0.0.1:%d/', this.address().port) })`,
  })
  const link = (home, name) =>
    symlinkSync(join(home, 'node_modules', name), join(cwd, 'node_modules', name), 'junction')
  link(ROOT, 'express')
  for (const name of ['@trpc', '@apollo', '@as-integrations']) link(import.meta.dirname, name)
  const url = (await watchServer(launch(process.execPath, ['app.mjs'], { cwd }).child).url).replace(/\/$/, '')

  /** Gives the answer, and for each entry: its tag, its subject, its error's message and where that was thrown. */
  return async (path, options) => {
    const response = await request(url + path, options)
    const [id, total] = envelopeOf(response)?.ids[0] ?? []
    const tab = await openTab(url)
    if (total) {
      await tab.claim([id, 0])
      await tab.values(total)
    }
    const entries = tab.batches().flatMap((batch) => batch.entries)
    const errors = entries.map(({ m, t, v, e }) => {
      expect(m).toBe('error')
      const values = decodeValues(structuredClone(v))
      return [t, values.at(-2), values.at(-1).message, e?.site.replace(/:\d+$/, '')]
    })
    return { status: response.status, answer: JSON.parse(response.text), errors }
  }
}

describe('tRPC', () => {
  const SHOP = `import { initTRPC, TRPCError } from '@trpc/server'
const t = initTRPC.create()
export const router = t.router({
  price: t.procedure.query(() => 3),
  cart: t.procedure.query(async () => { await null; throw new RangeError('no cart') }),
  order: t.procedure.query(() => { throw new TRPCError({ code: 'NOT_FOUND', message: 'no order' }) }),
  pay: t.procedure.input(() => { throw new Error('no card') }).mutation(() => {}),
})`
  const start = () =>
    serve(
      SHOP,
      `import { createExpressMiddleware } from '@trpc/server/adapters/express'
import { router } from './shop.mjs'
${recipe('tRPC', 'js')}`,
    )

  test('each failed call of a batch prints once, with its line', async () => {
    const { answer, errors } = await (await start())('/trpc/price,cart,order?batch=1')
    expect(answer.map(({ result, error }) => result?.data ?? error.data.code)).toEqual([
      3,
      'INTERNAL_SERVER_ERROR',
      'NOT_FOUND',
    ])
    expect(errors.sort()).toEqual([
      ['trpc', 'cart', 'no cart', 'shop.mjs:5'],
      ['trpc', 'order', 'no order', 'shop.mjs:6'],
    ])
  })

  test('so does a mutation with wrong input', async () => {
    const headers = { ...FETCH, 'content-type': 'application/json' }
    const { status, errors } = await (await start())('/trpc/pay', { method: 'POST', headers, body: '{}' })
    expect([status, errors]).toEqual([400, [['trpc', 'pay', 'no card', 'shop.mjs:7']]])
  })
})

describe('Apollo Server', () => {
  const SHOP = `export const typeDefs = 'type Query { price: Int, cart: Int, order: Int }'
export const resolvers = { Query: {
  price: () => 3,
  cart: async () => { await null; throw new RangeError('no cart') },
  order: () => { throw new Error('no order') },
} }
export async function context({ req }) { if (req.body.variables) throw new Error('no session') }`

  async function ask(query, variables = undefined) {
    const send = await serve(
      SHOP,
      `import { ApolloServer } from '@apollo/server'
import { expressMiddleware } from '@as-integrations/express5'
import { context, resolvers, typeDefs } from './shop.mjs'
${recipe('Apollo Server', 'js')}
await server.start()
app.use('/graphql', express.json(), expressMiddleware(server, { context }))`,
    )
    const headers = { ...FETCH, 'content-type': 'application/json' }
    return send('/graphql', { method: 'POST', headers, body: JSON.stringify({ query, variables }) })
  }

  test('each failed resolver prints once, with its line', async () => {
    const { answer, errors } = await ask('{ price cart order }')
    expect(answer.data).toEqual({ price: 3, cart: null, order: null })
    expect(errors.sort()).toEqual([
      ['graphql', 'cart', 'no cart', 'shop.mjs:4'],
      ['graphql', 'order', 'no order', 'shop.mjs:5'],
    ])
  })

  test('a query that is not valid prints its mistake', async () => {
    const { status, errors } = await ask('{ tax }')
    expect([status, errors]).toEqual([
      400,
      [['graphql', 'query', expect.stringContaining('"tax"'), undefined]],
    ])
  })

  test('a context that fails prints with its line', async () => {
    const { status, errors } = await ask('{ price }', {})
    expect([status, errors]).toEqual([500, [['graphql', 'context failed:', 'no session', 'shop.mjs:7']]])
  })
})
