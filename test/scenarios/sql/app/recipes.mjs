// The recipes of docs/logging.md, whose code the test passes in, beside the capture.
import { sql } from 'drizzle-orm'
import { drizzle } from 'drizzle-orm/node-postgres'
import createKnex from 'knex'
import pg from 'pg'
import { consoleLog } from '../node_modules/.bridge/index.mjs'
import { POSTGRES, settings } from './settings.mjs'

const openPool = () => new pg.Pool({ ...POSTGRES, max: 2 })
const pool = openPool()
const knex = createKnex({ client: 'pg', connection: POSTGRES, version: '15', pool: { min: 0, max: 2 } })
const code = `${settings.recipes.join('\n')}\nreturn db`
const db = new Function('consoleLog', 'pool', 'knex', 'drizzle', 'client', code)(
  consoleLog,
  pool,
  knex,
  drizzle,
  openPool(),
)

export default {
  async 'recipe for pg'(n) {
    for (const _ of [1, 2]) await pool.query('select $1::int', [n])
  },
  async 'recipe for Knex'(n) {
    for (const _ of [1, 2]) await knex.raw('select ?::int', [n])
  },
  async 'recipe for Drizzle'(n) {
    for (const _ of [1, 2]) await db.execute(sql`select ${n}::int`)
  },
  async 'recipe for another database'(n) {
    await pool.query('select $1::int', [n])
    consoleLog.query('select * from elsewhere', [n], 1)
  },
}
