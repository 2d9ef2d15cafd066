// A comment `// @name` marks the line that the queries of that case must point at.
import { AsyncLocalStorage } from 'node:async_hooks'
import { load, POSTGRES, require, untilDone, untilUnhandled } from './settings.mjs'

const pg = await load('pg')
const pool = new pg.Pool({ ...POSTGRES, max: 2 })
const SQL = 'select $1::int as n'
const shared = new pg.Client(POSTGRES)
await shared.connect()
await shared.query('create temporary table users (id int primary key, password text unique)')

const db = { query: (text, values) => pool.query(text, values) }

async function withClient(use) {
  const client = await pool.connect()
  try {
    return await use(client)
  } finally {
    client.release()
  }
}

export default {
  async 'pg pool'(n) {
    for (const _ of [1, 2]) await pool.query(SQL, [n]) // @pg pool
  },
  async 'pg client'(n) {
    await withClient(async (client) => {
      for (const _ of [1, 2]) await client.query({ text: SQL, values: [n] }) // @pg client
    })
  },
  'pg callbacks': (n) =>
    untilDone((done) => pool.query(SQL, [n], () => pool.query(SQL, [n], (error) => done(error)))), // @pg callbacks
  'pg checkout': (n) =>
    untilDone((done) =>
      pool.connect((_error, client, release) => {
        client.query(SQL, [n], () => client.query(SQL, [n], () => done(release()))) // @pg checkout
      }),
    ),
  async 'pg wrapper'(n) {
    for (const _ of [1, 2]) await db.query(SQL, [n]) // @pg wrapper
  },
  async 'pg loop'() {
    for (let id = 0; id < 12; id++) await pool.query(SQL, [id]) // @pg loop
  },
  // Nothing of the app's is on the stack, and the only line nearby is that of whoever releases a client.
  'pg no line': (n) =>
    untilDone((done) => setImmediate(pool.query.bind(pool), SQL, [n], (error) => done(error))),

  async 'pg counts'() {
    await shared.query('begin')
    await shared.query("insert into users (id, password) values ($1, $2), (2, 'hunter2')", [1, 'hunter3'])
    await shared.query('select id from users where id > 5')
    await shared.query('select 1; select id from users')
    await shared.query('rollback')
  },
  'pg error': () => pool.query('select * from nowhere'),
  'pg secret error': () =>
    pool.query('select 1 where $1::int = (select 1 as password) and password = $2', [1, 'hunter2']),
  'pg bad row': () =>
    pool
      .query({ text: 'select 1', types: { getTypeParser: () => () => JSON.parse('{') } })
      .catch(({ name }) => name),
  'pg unhandled': () => untilUnhandled('unhandledRejection', () => void pool.query('select * from nowhere')),
  'pg unhandled with no line': () =>
    untilUnhandled('unhandledRejection', () => setImmediate(pool.query.bind(pool), 'select * from nowhere')),
  async 'pg getters'() {
    let reads = 0
    const query = {
      get text() {
        reads++
        return SQL
      },
      values: [7],
    }
    return [(await shared.query(query)).rows, reads]
  },
  async 'pg reused values'() {
    const values = [1]
    const first = shared.query(SQL, values)
    values[0] = 2
    return (await first).rows
  },
  async 'pg named'() {
    await shared.query({ name: 'one', text: SQL, values: [1] })
    return (await shared.query({ name: 'one', values: [2] })).rows
  },
  'pg cursor': () =>
    withClient(async (client) => {
      const Cursor = require('pg-cursor')
      const cursor = client.query(new Cursor('select generate_series(1, $1::int) as n', [5]))
      const batches = [await cursor.read(3), await cursor.read(3)]
      await cursor.close()
      return [batches, Object.keys(cursor)]
    }),
  'pg stream': () =>
    withClient((client) => {
      const QueryStream = require('pg-query-stream')
      return client
        .query(new QueryStream('select generate_series(1, 5) as n', [], { batchSize: 2 }))
        .toArray()
    }),
  async 'pg own context'() {
    const storage = new AsyncLocalStorage()
    const seen = await untilDone((done) =>
      storage.run('mine', () => shared.query('select 1', () => done(null, storage.getStore() ?? 'none'))),
    )
    storage.disable()
    return seen
  },
}
