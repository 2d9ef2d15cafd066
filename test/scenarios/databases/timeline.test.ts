// The recipes of docs/logging.md, on PGlite: PostgreSQL in WebAssembly, reached through its wire protocol.
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { PGlite } from '@electric-sql/pglite'
import { PGLiteSocketServer } from '@electric-sql/pglite-socket'
import { eq } from 'drizzle-orm'
import { drizzle } from 'drizzle-orm/node-postgres'
import { integer, pgTable, text } from 'drizzle-orm/pg-core'
import { drizzle as onPglite } from 'drizzle-orm/pglite'
import createKnex from 'knex'
import pg from 'pg'
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest'
import { consoleLog } from '../../../middleware/index.js'
import { recipe } from '../../support/recipes.js'
import { placeOfLoop, record, textOf } from '../../support/timeline.js'

const users = pgTable('users', { id: integer(), password: text() })
// Inside the root, so that a recipe's lines count as the app's, as they do for a user.
const folder = mkdtempSync(join(import.meta.dirname, '.recipes-'))
let database
let server
let connection

beforeAll(async () => {
  database = await PGlite.create()
  await database.exec('create table users (id int, password text)')
  server = new PGLiteSocketServer({ db: database, host: '127.0.0.1', port: 0, maxConnections: 4 })
  await server.start()
  connection = { host: '127.0.0.1', port: Number(server.getServerConn().split(':')[1]), user: 'postgres' }
}, 120_000)

afterAll(async () => {
  rmSync(folder, { recursive: true })
  await server.stop()
  await database.close()
})

async function apply(name, given) {
  const file = join(folder, `${name}.mjs`)
  const code = recipe(name, 'js')
  const result = code.includes('const db') ? 'db' : ''
  writeFileSync(
    file,
    `export default ({ consoleLog, pool, client, knex, drizzle }) => {\n${code}\nreturn ${result}\n}`,
  )
  return (await import(file)).default({ consoleLog, drizzle, ...given })
}

function openPool() {
  const pool = new pg.Pool({ ...connection, max: 1 })
  onTestFinished(() => pool.end())
  return pool
}

/** `run` inserts a user with a password, then selects ten times. */
async function expectQueries(run) {
  const { entries } = await record(run)
  const queries = entries.filter(({ d }) => d)
  expect(queries.map(({ v }) => v[1])).toEqual([
    [1, '[redacted]'],
    ...Array.from({ length: 10 }, (_, id) => [id]),
  ])
  expect(queries.every(({ d }) => d.ms > 0)).toBe(true)
  const place = `${placeOfLoop(entries)},`
  expect(entries.filter(({ m }) => m === 'warn').map(({ v }) => v[0])).toEqual([
    expect.stringContaining(place),
  ])
}

test('pg', async () => {
  const pool = openPool()
  await apply('pg', { pool })
  const run = async () => {
    await pool.query({ text: 'insert into users (id, password) values ($1, $2)', values: [1, 'hunter2'] })
    consoleLog('the loop')
    for (let id = 0; id < 10; id++) await pool.query('select id from users where id = $1', [id])
  }
  await expectQueries(run)
})

test('Knex', async () => {
  const knex = createKnex({ client: 'pg', connection, version: '17', pool: { min: 0, max: 1 } })
  onTestFinished(() => knex.destroy())
  await apply('Knex', { knex })
  const run = async () => {
    await knex('users').insert({ id: 1, password: 'hunter2' })
    consoleLog('the loop')
    for (let id = 0; id < 10; id++) await knex('users').where({ id })
  }
  await expectQueries(run)
  const { entries } = await record(() => knex('nowhere').catch(() => {}))
  expect(entries[0].d.name).toBe('select * from "nowhere"')
})

async function withDrizzle(db) {
  await db.insert(users).values({ id: 1, password: 'hunter2' })
  consoleLog('the loop')
  for (let id = 0; id < 10; id++) await db.select().from(users).where(eq(users.id, id))
}

test('Drizzle', async () => {
  const pool = openPool()
  await apply('pg', { pool })
  const db = await apply('Drizzle', { pool })
  await expectQueries(() => withDrizzle(db))
  const { entries } = await record(() => db.transaction(withDrizzle))
  expect(entries.filter(({ d }) => d).map(({ d }) => d.name.split(' ')[0])).toEqual([
    'begin',
    'insert',
    ...Array(10).fill('select'),
    'commit',
  ])
  expect(textOf(entries.at(-2))).toContain(`10 times from ${placeOfLoop(entries)},`)
})

test("Drizzle's logger", async () => {
  const db = await apply('Drizzle on other drivers', { client: database, drizzle: onPglite })
  const { entries } = await record(() => withDrizzle(db))
  expect(entries[0].v).toEqual([expect.stringMatching(/^insert into "users".*\$2\)$/), [1, '[redacted]']])
  expect(textOf(entries.at(-2))).toMatch(/^This query ran 10 times from .*\.mjs:\d+: select/)
})
