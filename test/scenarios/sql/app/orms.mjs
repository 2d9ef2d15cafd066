import { PrismaPg } from '@prisma/adapter-pg'
import Database from 'better-sqlite3'
import { eq } from 'drizzle-orm'
import { drizzle as onSqlite } from 'drizzle-orm/better-sqlite3'
import { int, mysqlTable } from 'drizzle-orm/mysql-core'
import { drizzle as onMysql } from 'drizzle-orm/mysql2'
import { drizzle as onPg } from 'drizzle-orm/node-postgres'
import { integer, pgTable } from 'drizzle-orm/pg-core'
import { integer as sqliteInteger, sqliteTable } from 'drizzle-orm/sqlite-core'
import express from 'express'
import createKnex from 'knex'
import mysql from 'mysql2/promise'
import pg from 'pg'
import { DataTypes, Sequelize } from 'sequelize'
import { MARIADB, POSTGRES } from './settings.mjs'

const ROWS = Array.from({ length: 20 }, (_, id) => ({ id }))
const pool = { min: 0, max: 2 }
const cases = {}

for (const [client, connection] of [
  ['pg', POSTGRES],
  ['mysql2', MARIADB],
  ['better-sqlite3', { filename: ':memory:' }],
]) {
  const knex = createKnex({
    client,
    connection,
    version: '15.0',
    useNullAsDefault: true,
    ...(connection.port && { pool }),
  })
  await knex.schema.createTable('items', (table) => table.integer('id'))
  await knex('items').insert(ROWS)
  cases[`Knex on ${client}`] = async (id) => {
    for (const _ of [1, 2]) await knex('items').where({ id }) // @Knex
  }
}

for (const [dialect, { user, ...rest }] of [
  ['postgres', POSTGRES],
  ['mysql', MARIADB],
]) {
  const sequelize = new Sequelize({ dialect, username: user, ...rest, pool, logging: false })
  const Item = sequelize.define(
    'item',
    { id: { type: DataTypes.INTEGER, primaryKey: true } },
    { timestamps: false },
  )
  // A new connection runs queries of its own.
  await Promise.all([Item.count(), Item.count()])
  cases[`Sequelize on ${dialect}`] = async (id) => {
    for (const _ of [1, 2]) await Item.findAll({ where: { id } }) // @Sequelize
  }
}

for (const [driver, db, items] of [
  ['pg', onPg(new pg.Pool({ ...POSTGRES, max: 2 })), pgTable('items', { id: integer() })],
  [
    'mysql2',
    onMysql(mysql.createPool({ ...MARIADB, connectionLimit: 2 })),
    mysqlTable('items', { id: int() }),
  ],
]) {
  cases[`Drizzle on ${driver}`] = async (id) => {
    for (const _ of [1, 2]) await db.select().from(items).where(eq(items.id, id)) // @Drizzle
  }
}

const file = new Database().exec('create table items (id int)')
const lite = onSqlite(file)
const items = sqliteTable('items', { id: sqliteInteger() })
lite.insert(items).values(ROWS).run()
cases['Drizzle on better-sqlite3'] = (id) => {
  for (const _ of [1, 2]) lite.select().from(items).where(eq(items.id, id)).all() // @Drizzle
}
cases['awaited Drizzle on better-sqlite3'] = async (id) => {
  await lite.select().from(items).where(eq(items.id, id))
}

const adapter = await new PrismaPg({ ...POSTGRES, max: 2 }).connect()
cases["Prisma's adapter"] = async (id) => {
  const argTypes = [{ scalarType: 'int', arity: 'scalar' }]
  const query = { sql: 'select id from items where id = $1', args: [id], argTypes }
  for (const _ of [1, 2]) await adapter.queryRaw(query) // @Prisma
}

// As a session store does, a library's middleware runs a query after one of the app's has called `next()`.
const sessions = new pg.Pool({ ...POSTGRES, max: 2 })
cases['library middleware'] = () =>
  new Promise((resolve) => {
    const passOn = (_req, _res, next) => sessions.query('select 1', () => next()) // @before
    const query = sessions.query.bind(sessions, 'select 2', [], () => resolve())
    express.Router().use(passOn, query)({ method: 'GET', url: '/' }, {}, resolve)
  })

export default cases
